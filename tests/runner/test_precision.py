import math

import pytest

import desim
from tests.support.planning import QUICK, exponential, one_hit


def run(case, precision, replications=None, seed=1):
    return desim.simulate(case, replications, seed, precision=precision, points=2, **QUICK)


def test_it_stops_soon_after_every_half_width_is_reached():
    result = run(one_hit(), {"mission_success": 0.05, "downtime": 0.12})
    for metric, wanted in (("mission_success", 0.05), ("downtime", 0.12)):
        value, low, high = result.estimates[metric][:3]
        assert max(value - low, high - value) <= wanted
    assert 0.7 < result.replications / (1.96 * 2 / 0.12) ** 2 < 2
    assert result.status == "complete"
    plain = desim.simulate(one_hit(), result.replications, 1, points=2, **QUICK)
    assert plain.estimates["downtime"] == result.estimates["downtime"]


@pytest.mark.parametrize("metric", ["mission_success", "survivability", "downtime", "recovery.outage.p90"])
def test_it_runs_to_the_cap_while_nothing_has_failed(metric):
    result = run(one_hit(chance=1e-9), {metric: 50}, 700)
    assert result.replications == 700
    assert "cap" in result.notes[-1]


def test_small_losses_do_not_hide_a_penalty_that_has_not_been_seen():
    small = {"nodes": {"unit": {"loss": 1}}}
    free, fined = (one_hit(0.1, 0.5, system=small, mission={"max_outage": 4, "loss": loss}) for loss in (0, 1e6))
    assert run(free, {"cost_total": 1}, 600).replications == 256
    assert run(fined, {"cost_total": 1}, 600).replications == 600


def test_short_outages_do_not_hide_a_disaster_that_has_not_been_seen():
    # After n clean replications, 3.7 / n of them could still be down for all 200 h.
    assert 3.6 * 200 / 1.0 < run(one_hit(0.1), {"downtime": 1.0}).replications < 1000


def test_a_few_events_are_not_enough_for_a_mean():
    result = run(one_hit(chance=0.02), {"damaged_primary": 1})
    assert result.estimates["damaged_primary"].value * result.replications >= 10


@pytest.mark.ci
def test_coverage_of_a_rare_downtime():
    case, seeds = one_hit(chance=0.05, repair={"any": {"restore": exponential(2)}}, mission={"max_outage": 0}), 60
    found = [run(case, {"downtime": 0.5}, seed=seed).estimates["downtime"] for seed in range(seeds)]
    assert sum(each.low <= 0.1 <= each.high for each in found) >= 0.95 * seeds - 2 * math.sqrt(0.0475 * seeds)


@pytest.mark.parametrize(
    ("precision", "words"),
    [({"downtim": 1}, "'downtime'"), ({"downtime": 0}, "more than 0"), ({"completion_time": 1}, "no value")],
)
def test_bad_input(precision, words):
    with pytest.raises(desim.InputError, match=words):
        run(one_hit(), precision)
