"""A figure that the horizon or the follow-up has cut short is not given as if it were whole."""

import pytest

import desim
from desim.report.planning import compare_summary, size_summary
from desim.report.run import summary
from tests.support.planning import QUICK, salvo


def storm(at, horizon=24, **more):
    """Three units fall together, and take 10 h each."""
    hazards = {"hit": {"arrivals": {"at": [at]}, "count": "all"}}
    return salvo(3, 10, 12, format=2, time_unit="h", horizon=horizon, hazards=hazards, **more)


@pytest.mark.parametrize("goal", [{"targets": "mission_success>=0.9"}, {"minimize": "downtime"}])
@pytest.mark.parametrize(("horizon", "crews"), [(24, 0), (60, 3)])
def test_size_says_when_no_crews_seem_enough_only_because_the_horizon_is_near(goal, horizon, crews):
    sizing = desim.size(storm(20, horizon), {"crews.fitters.count": range(4)}, **goal, **QUICK)
    answer = " ".join(size_summary.answer(sizing))
    assert sizing.best == {"crews.fitters.count": crews}
    assert ("the horizon ends before the outages do" in answer) == (crews == 0)
    assert "Nothing is left to chance" in answer
    assert "runs" not in answer


@pytest.mark.parametrize(("counts", "head"), [((1, 3), "“second” is better"), ((3, 4), "do equally well")])
def test_compare_looks_past_the_horizon_before_it_calls_a_tie(counts, head):
    first, second = (storm(20).with_settings({"crews.fitters.count": count}) for count in counts)
    found = desim.compare({"first": first, "second": second}, replications=8, **QUICK)
    assert head in compare_summary.answer(found)[0]


def test_the_summary_gives_no_mean_of_outages_that_never_end():
    hazards = {
        "early": {"arrivals": {"at": [0, 4, 8]}, "elements": ["unit_1"]},
        "last": {"arrivals": {"at": [20]}, "elements": ["unit_2"]},
    }
    scenario = salvo(2, 2, rule={"elements": ["unit_1"]}, format=2, time_unit="h", hazards=hazards)
    result = desim.simulate(scenario, 1, **QUICK)
    assert "25.0% of outages are not over" in " ".join(summary.answer(result))
    assert [result.estimates[name].value for name in summary.key_metrics(result) if "outage" in name] == [2]


def test_a_time_of_restoration_is_not_passed_off_as_counting_from_a_late_storm():
    lit = {"kind": "connectivity", "sources": ["unit_1"], "consumers": ["unit_1"], "report_by": "id"}
    result = desim.simulate(storm(20, services={"lit": lit}), 1, **QUICK)
    assert "back within 30 h of the start" in summary.customers_first(result)[0]


@pytest.mark.parametrize(("targets", "crews"), [(["outages<=1"], 0), (["outages<=1", "downtime<=30"], 1)])
def test_size_says_when_its_design_meets_the_target_by_repairing_nothing(targets, crews):
    sizing = desim.size(storm(0, 60), {"crews.fitters.count": range(4)}, targets, **QUICK)
    assert sizing.best == {"crews.fitters.count": crews}
    assert ("leaves the system down" in " ".join(size_summary.answer(sizing))) == (crews == 0)
