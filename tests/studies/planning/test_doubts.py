"""Scenarios built to fool a study: each has a rare event, or an open wait, that turns the obvious answer."""

import math

import pytest

import desim
import desim.studies.planning.compare
import desim.studies.planning.size
from desim.report.planning import compare_summary, size_curve, size_summary
from desim.studies.planning import doubts
from tests.support.planning import QUICK, exponential, rare_loss, salvo, scenario

CREWS, STOCK = "crews.fitters.count", "spares.part.stock"


@pytest.fixture
def low_caps(monkeypatch):
    """Fewer replications, for events that are less rare."""
    monkeypatch.setattr(desim.studies.planning.size, "DEFAULT_CAP", 256)
    monkeypatch.setattr(desim.studies.planning.compare, "DEFAULT_REPLICATIONS", 32)


def rare_outage(chance):
    """Downtime averages 0.5, and with no spare 40 * chance more."""
    return scenario(
        system={"nodes": ["fuse", "main"]},
        hazards={
            "trip": {"arrivals": {"at": [0]}, "elements": ["fuse"]},
            "fire": {"arrivals": {"at": [0.5]}, "elements": ["main"], "concealment": 1 - chance},
        },
        spares={"part": {"stock": 0, "cost": 5}},
        repair={"fuse": {"elements": ["fuse"], "restore": 0.5}, "main": {"spare": "part"}},
    )


def unlucky_seed(case, count):
    """One whose first replications miss the rare event."""
    return next(n for n in range(99) if desim.simulate(case, count, n, **QUICK).metrics.value["mission_success"] == 1)


def test_a_rare_loss_outweighs_a_crew():
    case = rare_loss(0.03, 100)  # One crew costs 1 + 3, and two cost 2.
    found = desim.size(case, {CREWS: "1..3"}, minimize="cost_total", seed=unlucky_seed(case, 64), **QUICK)
    assert (found.best, found.settled) == ({CREWS: 2}, True)
    # Three crews are ruled out only once 3.7 unseen losses of 100 would add less than 1.
    assert found.designs.set_index(CREWS).replications[2] > 3.7 * 100
    assert size_summary.answer(found)[0].startswith("Choose 2")


def test_a_cap_that_cannot_settle_it_gives_the_leader_and_says_so():
    found = desim.size(rare_loss(1e-9, 1e12), {CREWS: "1..2"}, minimize="cost_total", replications=64, **QUICK)
    assert (found.best, found.to_dict()["settled"], found.doubt) == ({CREWS: 1}, False, "unseen")
    words = " ".join(size_summary.answer(found))
    assert words.startswith("So far, the leader is 1")
    assert "too rare to show clearly in 64 runs" in words
    assert "Allowing for such events" in words
    assert found.allowing.high == pytest.approx(-math.log(0.025) * 1e12 / 64)


def test_a_target_is_not_shown_while_an_unseen_outage_could_break_it(low_caps):
    vary, target = {STOCK: "0..1"}, "downtime<=0.8"
    few = desim.size(rare_outage(1e-9), vary, target, replications=64, **QUICK)
    assert (few.best, few.settled, few.designs.verdict[0]) == ({STOCK: 0}, False, "undecided")
    assert "seems to meet" in size_summary.answer(few)[0]
    raised = desim.size(rare_outage(1e-9), vary, target, **QUICK)
    assert (raised.best, raised.settled) == ({STOCK: 0}, True)
    assert raised.designs.replications[0] == 2 ** math.ceil(math.log2(3.7 * 39.5 / 0.3))


@pytest.mark.ci
def test_a_rare_outage_calls_for_the_spare():
    for seed in range(2):
        found = desim.size(rare_outage(0.015), {STOCK: "0..2"}, "downtime<=0.7", seed=seed, **QUICK)
        assert (found.best, found.settled) == ({STOCK: 1}, True)


@pytest.mark.ci
def test_compare_runs_on_until_a_rare_loss_shows(low_caps):
    case = rare_loss(0.01, 400)
    pair, seed = {"one": case, "two": case.with_settings({CREWS: 2})}, unlucky_seed(case, 32)
    few = desim.compare(pair, "cost_total", replications=32, seed=seed, **QUICK)
    assert (few.best, few.settled, few.tied) == ("one", False, ["two"])
    assert "leads so far" in compare_summary.answer(few)[0]
    assert "unless a rare event" in compare_summary.table(few, "cost_total")[1][1][3]
    raised = desim.compare(pair, "cost_total", seed=seed, **QUICK)
    assert (raised.best, raised.settled) == ("two", True)


def test_of_two_with_the_same_figure_neither_is_said_to_lead():
    case = rare_loss(0.01, 400)
    pair = {"one": case, "two": case.with_settings({CREWS: 2})}
    level = desim.compare(pair, "mission_success", replications=32, seed=unlucky_seed(case, 32), **QUICK)
    assert level.metrics.query("metric == 'mission_success'")["value"].nunique() == 1
    assert "cannot tell these apart" in compare_summary.answer(level)[0]


@pytest.mark.parametrize(("more", "crews"), [({"follow_up": 30}, 3), ({}, 6)])
def test_waits_that_stop_at_the_horizon_meet_no_target(more, crews):
    # Job i waits 4 * floor(i / crews): on average 2 with three crews, and 4 with two. None is seen past hour 3.
    case = salvo(6, 4, horizon=3, **more)
    found = desim.size(case, {CREWS: "0..6"}, "crew.fitters.wait<=3", replications=256, **QUICK)
    assert 3 <= found.best[CREWS] <= crews
    assert "meets" not in found.designs.query(f"`{CREWS}` < 3").verdict.tolist()
    assert found.doubt == (None if more else "open")


def test_all_expected_spending_stands_beside_the_budget():
    case = salvo(rule={"spare": "part"}, spares={"part": {"stock": 0, "lead_time": 3, "cost": 10}})
    found = desim.size(case, {STOCK: "0..3"}, budget=25, minimize="downtime", replications=32, **QUICK)
    assert (found.best, found.cost, found.to_dict()["spending"]) == ({STOCK: 2}, 21, 21 + 6 * 10)
    assert "56 over the budget" in " ".join(size_summary.answer(found))


def test_the_chart_shows_no_eligible_design_ahead_of_the_chosen_one():
    sections = {
        "crews": {"fitters": {"count": 1, "cost": 4}},
        "services": {"all": {"kind": "capacity", "loss_rate": 9}},
    }
    for seed in range(3):
        case = salvo(4, exponential(1), **sections)
        found = desim.size(case, {CREWS: "1..4"}, minimize="cost_total", replications=32, seed=seed, **QUICK)
        points = size_curve.plotted(found, "cost_total")
        assert len(points) == 4
        assert min(points, key=lambda point: point[1].value)[0]["is_best"]


def test_a_better_design_outside_the_range_is_pointed_out():
    found = desim.size(salvo(), {CREWS: "1..2"}, minimize="downtime", replications=128, **QUICK)
    assert "too narrow: 3 “fitters” crews would do better" in " ".join(size_summary.answer(found))
    coarse = desim.size(salvo(), {CREWS: "0..6:2"}, "mission_success>=0.8", replications=32, **QUICK)
    assert "too coarse: with 3 “fitters” crews" in " ".join(size_summary.answer(coarse))


def test_the_cap_rises_only_if_none_was_given():
    assert doubts.Caps.of(10_000, None).after(10_000, 32) == 20_000
    assert doubts.Caps.of(10_000, None).after(80_000, 32) == 200_000
    assert doubts.Caps.of(500, 500).most == 500
