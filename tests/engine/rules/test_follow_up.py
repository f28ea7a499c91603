"""After the horizon, repairs go on, and only recovery times and waits see it."""

import math

import pytest

import desim
from tests.support.worked import load

POLES = """
format: 2
time_unit: h
horizon: 24
system: {nodes: {pole: {copies: 10}}}
initial: [{elements: all}]
crews: {line: {count: 1, cost_rate: 1}}
repair: {any: {crew: line, restore: 6}}
"""
LATE = """
format: 1
horizon: 72
system: {nodes: {slow: {copies: 2}, quick: {copies: 8}}}
hazards:
  first: {arrivals: {at: [0]}, elements: {type: slow}, count: all}
  second: {arrivals: {at: [68]}, elements: {type: quick}, count: all}
repair:
  slow: {elements: {type: slow}, restore: {dist: uniform, low: 59, high: 61}}
  quick: {restore: 6}
"""
FOLLOWED = ("recovery.", "service.system.restored", "crew.line.wait")


def run(text, replications=1):
    return desim.simulate(load(text), replications, engine="simpy", jobs=1)


def test_spells_and_waits_are_followed_to_their_end():
    found = run(POLES).estimates
    assert found["crew.line.wait"].value == pytest.approx(27)  # 0, 6, ... 54.
    assert found["recovery.element.mean"].value == pytest.approx(33)
    assert found["service.system.restored.p50"].value == pytest.approx(60)
    assert not any(each.restricted for each in found.values())


def test_nothing_else_sees_the_follow_up():
    followed, cut = run(POLES), run(POLES + "follow_up: 0")
    for name, estimate in cut.estimates.items():
        assert name.startswith(FOLLOWED) or str(followed.estimates[name]) == str(estimate)
    for table in ("curves", "elements", "stages", "unrepaired"):
        assert followed.columns_of(table) == cut.columns_of(table)


def test_no_impact_or_wear_happens_in_it():
    threats = "hazards: {storm: {arrivals: {at: [1]}, triggers: [{hazard: flood, delay: 30}]}, flood: {count: 1}}\n"
    events = desim.trace(load(POLES + threats + "wear: {rot: {life: 25}}"), engine="simpy")
    assert events.time.max() == 60
    assert not set(events[events.time > 24].event) & {"impact", "damaged"}


def test_a_cascade_goes_on_but_its_damage_is_not_counted():
    result = run("""
        format: 2
        time_unit: h
        horizon: 10
        system: {nodes: [a, b], links: [[a, b]]}
        hazards: {hit: {arrivals: {at: [9]}, elements: [a]}}
        cascades: {fire: {kind: spread, spread: 2, burnout: 3}}
        repair: {any: {restore: 5}}
    """)
    assert result.estimates["recovery.full.mean"].value == pytest.approx(10)  # b burns from 11 to 14.
    assert result.estimates["damaged_secondary"].value == 0
    assert result.columns_of("elements")["times_damaged"] == [1, 0, 0]


def test_what_outlasts_the_follow_up_is_censored_there():
    found = run(POLES + "follow_up: 6").estimates
    assert found["recovery.full.mean"].value == 30
    for name in ("recovery.full.mean", "crew.line.wait"):
        assert found[name].restricted
        assert found[name].widest().low == found[name].low
        assert found[name].widest().high == math.inf


def test_what_never_returns_does_not_pass_for_a_spell_that_ends():
    found = run(
        """
        format: 2
        time_unit: h
        horizon: 10
        system: {nodes: [a, b]}
        hazards: {hit: {arrivals: {at: [0]}}}
        repair: {a: {elements: [a], restore: 50}}
        """,
        100,
    ).estimates
    assert math.isnan(found["recovery.element.p90"].value)


def test_open_spells_that_overstate_a_figure_restrict_it():
    truth = (2 * 60 + 8 * 6) / 10
    result = run(LATE, 50)
    mean, median = result.estimates["recovery.element.mean"], result.estimates["recovery.element.p50"]
    assert mean.low > truth
    assert mean.restricted and median.restricted and mean.widest().low < mean.low
    assert mean.widest().low < truth and median.widest().low < 6
    assert "format: 2" in result.to_dict()["warnings"][-1]
    followed = run(LATE + "follow_up: 10", 50)
    assert followed.estimates["recovery.element.mean"].value == pytest.approx(truth, rel=0.01)
    assert not followed.run_warnings


@pytest.mark.parametrize(("crews", "truth"), [(0, math.inf), (1, 27), (2, 12)])
def test_open_waits_reach_as_far_as_the_truth(crews, truth):
    text = POLES.replace("count: 1", f"count: {crews}").replace("horizon: 24", "horizon: 7") + "follow_up: 0"
    wait = run(text, 200).estimates["crew.line.wait"]
    assert wait.restricted
    assert wait.value < truth <= wait.widest().high


def test_a_few_open_waits_in_a_long_run_restrict_nothing():
    text = """
        format: 1
        horizon: 1000
        system: {nodes: {pump: {copies: 10}}}
        wear: {age: {life: {dist: exponential, mean: 20}}}
        crews: {line: {count: 1}}
        repair: {any: {crew: line, restore: {dist: exponential, mean: 1}}}
    """
    assert not run(text, 8).estimates["crew.line.wait"].restricted


def test_a_follow_up_past_the_limit_is_refused():
    with pytest.raises(desim.InputError, match="times the horizon"):
        load(POLES + "follow_up: 1e9")


def test_a_follow_up_that_nothing_needs_widens_no_interval():
    text = POLES.replace("restore: 6", "restore: 1") + "hazards: {rare: {arrivals: {rate: 1e-9}}}\n"
    assert str(run(text, 20).estimates) == str(run(text + "follow_up: 0", 20).estimates)


@pytest.mark.parametrize(
    ("mast", "more", "restored", "outage"),
    [
        ("{needs: grid}", "reserves: {set: {count: 1, elements: [grid], deploy: 4}}", 12, 4),
        ("{needs: grid, start_delay: 3}", "reserves: {set: {count: 1, covers: needs, deploy: 1}}", 12, 4),
        ("{needs: not grid, start_delay: 4}", "", 12, 4),
        ("{needs: grid, backup: 5}", "", math.nan, 97),  # Down from 13 to the end, at 110.
        ("{needs: grid}", "reserves: {set: {count: 1, covers: needs, endurance: 5}}", math.nan, 97),
    ],
)
def test_what_bridges_lasting_damage_is_followed_too(mast, more, restored, outage):
    found = run(f"""
        format: 2
        time_unit: h
        horizon: 10
        system: {{nodes: {{grid: {{}}, mast: {mast}}}}}
        services: {{it: {{kind: logic, rule: grid or mast}}}}
        hazards: {{storm: {{arrivals: {{at: [8]}}, elements: [grid]}}}}
        {more}
    """).estimates
    assert found["service.it.restored.p50"].value == pytest.approx(restored, nan_ok=True)
    assert found["recovery.outage.mean"].value == pytest.approx(outage)


def test_waits_that_the_loss_of_the_system_cuts_short_do_not_meet_a_target():
    ship = load("""
        format: 2
        time_unit: h
        hazards: {hit: {arrivals: {at: [1]}, elements: [a, b], count: all}}
        cascades: {fire: {kind: spread, neighbors: [[a, c], [b, c]], spread: 2, control: {crew: hands, time: 0.75}}}
        crews: {hands: {count: 0}}
        mission: {lost_when: damaged(c)}
    """)
    wait = desim.simulate(ship, 1, engine="simpy", jobs=1).estimates["crew.hands.wait"]
    assert (wait.value, wait.restricted) == (2, True)
    sizing = desim.size(ship, {"crews.hands.count": range(3)}, "crew.hands.wait<=3", engine="simpy", jobs=1)
    assert sizing.best == {"crews.hands.count": 1}
