"""Mobile reserves, against timelines worked out from the rules and against queueing theory."""

import math

import pytest

from tests.support.worked import assert_metrics, assert_near, load, log, refusal, returns, run, times

UNIT_EVENTS = "reserve_taken reserve_started reserve_stopped reserve_freed"
SITE = (
    "system: {nodes: {grid: {}, site: {needs: grid, backup: 2}}}\nservices: {up: {kind: logic, rule: site}}\n"
    "initial: [{elements: [grid]}]\nrepair: {any: {restore: 18}}\n"
)


def test_a_unit_stands_in_from_detection_and_deployment_until_the_return():
    scenario = load(
        "hazards: {hit: {arrivals: {at: [1]}, elements: [a]}}\nrepair: {any: {detect: 1, restore: 6, switch_on: 2}}\n"
        "reserves: {truck: {count: 2, deploy: 0.5, cost: 30}}"
    )
    assert log(scenario, UNIT_EVENTS, "element detail") == [
        *("2 reserve_taken a truck", "2.5 reserve_started a truck", "10 reserve_freed a truck")
    ]
    expected = {"downtime": 1.5, "reserve.truck.utilization": 8 / 40, "cost_total": 60, "recovery.element.mean": 9}
    assert_metrics(scenario, expected)


def test_utilization_ends_with_the_loss_of_the_system_as_that_of_crews_does():
    scenario = load(
        "system: {nodes: {a: {}, b: {}}}\nservices: {up: {kind: logic, rule: a}}\nmission: {lost_when: damaged(b)}\n"
        "hazards: {one: {arrivals: {at: [9]}, elements: [a]}, two: {arrivals: {at: [10]}, elements: [b]}}\n"
        "crews: {fitters: {count: 1}}\nrepair: {any: {crew: fitters, restore: 20}}\n"
        "reserves: {truck: {count: 2, elements: [a]}}"
    )
    assert_metrics(scenario, {"crew.fitters.utilization": 1 / 10, "reserve.truck.utilization": 1 / 20})


def test_damage_that_no_rule_repairs_calls_at_once_and_keeps_its_unit():
    scenario = load("hazards: {hit: {arrivals: {at: [5]}, elements: [a]}}\nreserves: {truck: {count: 1}}")
    assert_metrics(scenario, {"downtime": 0, "outages": 0, "reserve.truck.utilization": 0.75})


def test_damage_that_is_missed_calls_for_nothing():
    scenario = load(
        "hazards: {hit: {arrivals: {at: [0]}, elements: [a]}}\nreserves: {truck: {count: 1}}\n"
        "repair: {any: {detected: 0.5, restore: 99}}"
    )
    assert_near(run(scenario, 200), {"availability": 0.5, "reserve.truck.utilization": 0.5})


def test_priority_goes_first_then_the_longest_call_and_no_unit_is_taken_away():
    scenario = load(
        "system: {nodes: {a: {at: 3}, b: {at: 2}, c: {at: 4, priority: 1}, d: {at: 1}}}\n"
        "wear: {once: {life: $at}}\nreserves: {truck: {count: 1}}\n"
        "repair: {first: {elements: [d], restore: 4}, urgent: {elements: [c], restore: 1.5}, any: {restore: 50}}",
        horizon="5.75 h",
    )
    assert log(scenario, "reserve_taken") == ["1 reserve_taken d", "5 reserve_taken c", "5.5 reserve_taken b"]


def test_an_element_takes_one_unit_from_the_first_reserve_that_has_one():
    scenario = load("initial: [{elements: all}]\nreserves: {own: {count: 1}, hired: {count: 5, elements: [a, b]}}")
    assert log(scenario, "reserve_taken", "element detail") == ["0 reserve_taken a own", "0 reserve_taken b hired"]


def test_a_covered_element_runs_but_stays_damaged_and_still_has_its_needs():
    scenario = load(
        "system: {nodes: {a: {needs: c}, b: {needs: not damaged(a)}, c: {}}}\n"
        "services: {a_runs: {kind: capacity, members: [a]}, b_runs: {kind: capacity, members: [b]}}\n"
        "hazards: {hit: {arrivals: {at: [0, 15]}, elements: [a, c], count: 1, choose: worst}}\n"
        "initial: [{elements: [a]}]\nreserves: {truck: {count: 1, elements: [a]}}"
    )
    assert times(scenario, "damaged") == {"a": [0], "c": [0]}
    assert_metrics(scenario, {"service.a_runs.availability": 0, "service.b_runs.availability": 0})


def test_a_covered_element_bears_its_share_of_a_load():
    scenario = (
        "system: {nodes: {a: {load: 2, capacity: 3}, b: {load: 2, capacity: 3}}}\ninitial: [{elements: [a]}]\n"
        "cascades: {strain: {kind: overload, load: shared, delay: 2}}\nreserves: {truck: {count: 1, deploy: %s}}"
    )
    assert "b" not in times(load(scenario % 1), "damaged")
    assert times(load(scenario % 3), "damaged")["b"] == [2]


def test_a_unit_fills_the_backup_which_bridges_its_refill():
    scenario = load(SITE + "reserves: {set: {count: 1, covers: needs, deploy: 1, endurance: 5, refill: 3}}")
    assert log(scenario, "on_backup cut_off running " + UNIT_EVENTS, "") == [
        *("0 on_backup", "0 reserve_taken", "1 reserve_started", "6 reserve_stopped", "6 on_backup", "8 cut_off"),
        *("9 reserve_started", "9 running", "14 reserve_stopped", "14 on_backup", "16 cut_off", "17 reserve_started"),
        *("17 running", "18 reserve_freed"),
    ]


def test_with_no_refill_a_unit_stays_stopped_and_taken():
    scenario = load(SITE + "reserves: {set: {count: 1, covers: needs, endurance: 5}}")
    assert_metrics(scenario, {"downtime": 18 - 5 - 2, "reserve.set.utilization": 0.9})


def test_a_unit_is_freed_in_mid_deployment_with_its_crew():
    scenario = load(
        "system: {nodes: {a: {mend: 1}, b: {mend: 9}}}\ninitial: [{elements: all}]\nrepair: {any: {restore: $mend}}\n"
        "crews: {drivers: {count: 1}}\nreserves: {truck: {count: 1, deploy: {crew: drivers, travel: 2, time: 1}}}"
    )
    assert log(scenario, "assigned released step_done", "element cause detail") == [
        *("0 assigned a truck deploy", "1 released a truck deploy", "1 assigned b truck deploy"),
        "4 step_done b truck deploy",
    ]


@pytest.mark.parametrize(("policy", "back"), [("fifo", 4), ("shortest", 6), ("service_gain", 6)])
def test_a_pool_that_also_repairs_orders_both_kinds_of_job(policy, back):
    scenario = load(
        f"initial: [{{elements: [a, b]}}]\ncrews: {{hands: {{count: 1, policy: {policy}}}}}\n"
        "repair: {any: {elements: [a], crew: hands, restore: 4}}\n"
        "reserves: {truck: {count: 1, elements: [b], deploy: {crew: hands, time: 2}}}"
    )
    assert returns(scenario) == {"a": back}


def test_damage_control_pulls_a_crew_off_a_deployment_which_keeps_its_work():
    scenario = load(
        "initial: [{elements: [a]}]\nhazards: {hit: {arrivals: {at: [1]}, elements: [b]}}\n"
        "cascades: {fire: {kind: spread, spread: 9, control: {crew: hands, time: 2}}}\n"
        "crews: {hands: {count: 1, preempt: true}}\n"
        "reserves: {truck: {count: 1, elements: [a], deploy: {crew: hands, time: 4}}}"
    )
    assert log(scenario, "contained reserve_started") == ["3 contained b", "6 reserve_started a"]


def test_units_in_use_follow_the_infinite_server_queue():
    scenario = load(
        "system: {nodes: {mast: {copies: 25}}}\nwear: {faults: {life: {dist: exponential, mean: 48}}}\nwarmup: 30\n"
        "repair: {any: {restore: 2}}\nreserves: {truck: {count: 2}}"
    )
    chances = [math.comb(25, k) * 0.04**k * 0.96 ** (25 - k) for k in range(3)]
    expected = {"availability": sum(chances), "reserve.truck.utilization": 1 - chances[0] - chances[1] / 2}
    assert_near(run(scenario, 60), expected)


def test_chance_in_a_reserve_is_part_of_the_mission_without_hazards():
    scenario = load(
        "system: {nodes: {a: {needs: not b}, b: {}, c: {}}}\nservices: {up: {kind: logic, rule: a}}\n"
        "hazards: {hit: {arrivals: {at: [1]}, elements: [c]}}\n"
        "reserves: {set: {count: 1, covers: needs, deploy: {dist: uniform, low: 0, high: 2}}}\nmission: {max_outage: 1}"
    )
    result = run(scenario, 50)
    assert 0 < result.metrics.value["mission_success"] < 1 == result.metrics.value["survivability"]


@pytest.mark.parametrize(
    ("reserve", "cause"),
    [
        ("elements: [site]", "write covers: needs"),
        ("elements: [grid], covers: needs", "there are none on"),
        ("refill: 1", "never refilled"),
        ("endurance: 0, refill: 0", "as soon as it starts"),
        ("deploy: {crew: nobody}", "no crew named"),
        ("deploy: {tiem: 1}", "time"),
        ("deploy: soon", "soon"),
    ],
)
def test_a_reserve_that_cannot_work_is_refused(reserve, cause):
    assert cause in refusal(f"{SITE}reserves: {{set: {{count: 1, {reserve}}}}}")


def test_needs_that_never_fail_call_for_nothing():
    text = "system: {nodes: {a: {needs: b or c}, b: {}, c: {}}}\ninitial: [{elements: [b]}]\n"
    assert "never fail" in refusal(text + "reserves: {set: {count: 1, covers: needs}}")
