"""Every bundled example can be played."""

import pytest

from desim.studies.init.examples import example_names, example_path


@pytest.mark.parametrize("name", example_names())
def test_an_example_has_a_briefing_and_injects_that_can_all_be_used(begin, name):
    table = begin(example_path(name))
    script = table.history.scenario.script
    assert script.briefing and script.objectives and table.view("facilitator")["planned"]
    for inject in table.view("facilitator")["reserve"]:
        table.do("use", number=inject["number"])
    assert table.at(table.model.horizon).view()["is_over"] and not table.play.refused


def test_the_warships_standby_generator_is_not_said_to_be_cut_off(begin):
    texts = [line["text"] for line in begin(example_path("warship")).view("facilitator")["log"]]
    assert [text for text in texts if "generator" in text] == ["Emergency generator is not running"]


def test_demand_that_is_in_customers_is_shown_as_customers(begin):
    (electricity,) = begin(example_path("storm")).at(1).view()["services"]
    assert electricity["out"].endswith(" of 9,500 customers out")
