"""Who is without service, what a repair brings back, and the advice, on a feeder small enough to work by hand."""

import pytest

from desim.exercise.forecast.futures import Forecaster
from desim.exercise.session import views
from desim.exercise.session.roles import FACILITATOR, PLAYERS
from tests.exercise.table import plant


def feeder(hit, detect=0, **exercise):
    """The source s feeds a, and a feeds b; c has a line of its own."""
    counts = {"a": (10, "north"), "b": (300, "north"), "c": (50, "south")}
    nodes = {name: {"demand": count, "customers": count, "district": at} for name, (count, at) in counts.items()}
    links = [{"id": start + end, "from": start, "to": end} for start, end in ("sc", "ab", "sa")]
    power = {"kind": "connectivity", "sources": ["s"], "consumers": list(counts), "required": 0.99}
    return plant(
        system={"nodes": {"s": {}} | nodes, "links": links},
        services={"power": power | {"report_by": "district"}},
        hazards={"wind": {"arrivals": {"at": [1]}, "elements": hit, "count": "all"}},
        repair={"any": {"crew": "fitters", "detect": detect, "restore": 2}},
        exercise=exercise,
    )


def test_a_service_names_its_sources_who_is_out_and_the_level_that_it_needs(begin):
    table = begin(feeder(["ab", "sc"])).at(1)
    (power,) = table.view()["services"]
    assert (power["share"], power["required"], power["unserved"]) == ("3%", "99%", [2, 3])
    assert power["out"] == "350 of 360 customers out"
    assert power["districts"] == ["north: 300 out (97%)", "south: 50 out (100%)"]
    assert views.setup(table)["sources"] == [0]


def test_each_job_says_what_it_brings_back_alone_or_with_others(begin):
    gains = {job["key"][0]: job["gain"] for job in begin(feeder(["sa", "ab", "sc"])).at(1).view()["jobs"]}
    assert gains == {
        "sa": "Brings back 10 customers alone; with other repairs, 310 customers",
        "ab": "Brings back nothing alone; with other repairs, 300 customers",
        "sc": "Brings back 50 customers",
    }


def test_consumers_report_an_outage_after_the_delay_and_not_its_cause(begin):
    table = begin(feeder(["ab"], detect=5, report_delay=0.5))
    assert table.at(1.4).view() == begin(feeder(["ab"], report_delay=0.5) | {"hazards": {}}).at(1.4).view()
    view = table.do("next", reported=True).view()
    assert (view["time"], view["jobs"], view["services"][0]["unserved"]) == (1.5, [], [2])
    assert view["mission"]["remarks"] == ["Since 01:00. It must end by 04:00."]
    assert [line["text"] for line in view["log"]] == ["Power is down, since 01:00"]
    assert table.at(8).view()["services"][0]["unserved"] == []
    assert table.do("rewind", to=1.2).view()["services"][0]["is_up"]


def test_the_players_forecast_looks_for_the_cause_of_an_outage(begin):
    scenario = feeder(["sa", "ab", "sc"], detect=5)
    scenario["hazards"]["wind"] |= {"arrivals": {"rate": 0.2, "limit": 1}, "count": 1}
    table = begin(scenario).do("next", reported=True)
    assert not table.view()["jobs"]
    for (future,) in Forecaster(table.model).start_from(table.position(), False).futures((), 0, 5):
        assert (future.fits, future.operable) == (True, pytest.approx(7))


def test_advice_is_horns_order_and_players_see_it_only_while_it_is_allowed(begin):
    """310 customers for 4 h of work beat 50 for 2 h."""
    table = begin(feeder(["sa", "ab", "sc"])).do("policy", pool="fitters", policy="manual").at(1)

    def advised(role):
        return {job["key"][0]: job["advice"] for job in table.view(role)["jobs"] if "advice" in job}

    assert (advised(FACILITATOR), advised(PLAYERS)) == ({"sa": 1, "ab": 2, "sc": 3}, {})
    table.do("inject", inject={"advice": "true"})
    assert advised(PLAYERS) == advised(FACILITATOR)
    table.do("inject", inject={"advice": "false"})
    assert advised(PLAYERS) == {}


def test_neither_advice_nor_gains_give_hidden_damage_away(begin):
    """With sa down too, the repair of ab would be worth nothing."""
    repair = {"late": {"elements": ["sa"], "detect": 9, "restore": 2}, "any": {"crew": "fitters", "restore": 2}}
    script = {"report_delay": "never", "injects": [{"at": 0, "advice": True}]}
    tables = [begin(feeder(hit, **script) | {"repair": repair}) for hit in (["ab", "sc"], ["sa", "ab", "sc"])]
    one, other = (table.do("policy", pool="fitters", policy="manual").at(2).view() for table in tables)
    assert one == other
    assert {job["key"][0]: job["advice"] for job in one["jobs"]} == {"ab": 1, "sc": 2}


def test_in_a_flow_a_connection_is_not_passed_off_as_supply(begin):
    scenario = feeder(["ab"])
    scenario["services"]["power"]["kind"] = "flow"
    scenario["system"]["nodes"]["s"] = {"supply": 96}
    assert begin(scenario).at(1).view()["jobs"][0]["gain"] == (
        "Brings back the connection of 300 customers and 10.0% of power"
    )


def test_a_screen_says_when_it_leaves_the_gains_out(begin):
    table = begin(feeder(["sa", "ab", "sc"]))
    table.gains.most = 2
    view = table.at(1).view()
    assert view["gains_remark"].startswith("Too much") and not any(job["gain"] for job in view["jobs"])
