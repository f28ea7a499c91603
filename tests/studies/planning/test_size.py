import json
import math

import pytest

import desim
from desim.exact.queues import erlang_c, finite_source
from desim.report.planning import size_obstacles
from desim.studies.init.examples import example_path
from desim.studies.planning import evaluator, sample
from desim.studies.planning.closed_form import closed_form
from tests.support.planning import QUICK, assert_near, exponential, one_hit, salvo, scenario

CREWS, STOCK = "crews.fitters.count", "spares.part.stock"
SUCCESS = "mission_success>=0.8"
SPREAD_OUT = {"nodes": {"unit_1": {"x": 0, "y": 0}, "unit_2": {"x": 5, "y": 0}}}
AT_DEPOT = {"stock": {"unit_1": 2}, "speed": "1 km/h"}


def size(case, vary, targets=(), replications=64, **more):
    return desim.size(case, vary, targets, replications=replications, **QUICK | more)


def queue(choose="intact", **more):
    sections = {
        "horizon": 150,
        "system": {"nodes": {"unit": {"copies": 60}}},
        "hazards": {"strike": {"arrivals": {"rate": 0.5}, "choose": choose}},
        "crews": {"fitters": {"count": 4}},
        "repair": {"any": {"crew": "fitters", "restore": exponential(4)}},
    }
    return scenario(**sections | more)


def test_fewest_crews_of_a_worked_timeline():
    found = size(salvo(), {CREWS: "0..6"}, SUCCESS)
    assert (found.best, found.cost) == ({CREWS: 3}, 3)
    assert found.neighbors[["to", "value", "verdict"]].values.tolist() == [[2, 0, "misses"], [4, 1, "meets"]]
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["best"] == {CREWS: 3}


def test_a_neighbor_that_the_scenario_cannot_have_is_left_out():
    at_work = [{"elements": ["unit_1"], "crew": "fitters#2", "remaining": 1}]
    found = size(queue(initial=at_work, horizon=5), {CREWS: [2, 3]}, "crew.fitters.utilization<=0.99")
    assert (found.best, found.neighbors["to"].tolist()) == ({CREWS: 2}, [3])
    assert "a step to 1 “fitters” crew (initial[1].crew: there is no crew 'fitters#2')" in " ".join(found.notes)


def test_every_target_counts_and_a_quantile_can_be_one():
    assert size(salvo(), {CREWS: range(1, 8)}, [SUCCESS, "recovery.full.p90 <= 120 min"]).best == {CREWS: 6}


@pytest.mark.ci
def test_erlang_c_picks_the_same_crews():
    pytest.importorskip("numba")
    found = size(queue(), {CREWS: "2..6"}, "crew.fitters.wait<=0.8", 2000, engine="compiled")
    assert erlang_c(0.5, 4, 3).wait > 0.8 > erlang_c(0.5, 4, 4).wait
    assert found.best == {CREWS: 4}
    waits = found.closed_form.query("metric == 'crew.fitters.wait'").set_index(CREWS).exact
    assert waits[4] == pytest.approx(4 * (4 / 23) / 2)
    assert math.isnan(waits[2])


def test_a_formula_is_offered_only_where_it_holds():
    assert closed_form(queue().model).values["crew.fitters.wait"] == pytest.approx(8 / 23)
    assert closed_form(queue("any").model).values["unrepaired_mean"] == finite_source(0.5 / 60, 4, 4, 60)[2]
    for settings in (
        {"repair.any.restore": 4},
        {"hazards.strike.count": 2},
        {"hazards.strike.concealment": 0.5},
        {"hazards.strike.arrivals.end": 50},
        {"crews.fitters.shift": "{start: '08:00', end: '16:00'}"},
        {"system.nodes.unit.copies": 4},
    ):
        assert closed_form(queue().with_settings(settings).model) is None, settings


def test_crews_duty_and_spares_are_priced_together():
    pool = {"count": 1, "cost": 100, "cost_rate": 2, "shift": {"start": "00:00", "end": "10:00"}}
    parts = {"part": {"stock": 0, "lead_time": 2, "cost": 30}}
    case = salvo(4, rule={"spare": "part"}, crews={"fitters": pool}, spares=parts)
    # Two crews need two spares at once, and the rest come by hour 2. Four crews need none.
    vary = {CREWS: "1..4", STOCK: "0..3"}
    found = size(case, vary, SUCCESS)
    assert (found.best, found.cost) == ({CREWS: 2, STOCK: 2}, 2 * (100 + 2 * 20) + 2 * 30)
    assert size(case, vary, SUCCESS, prices={STOCK: 200}).best == {CREWS: 4, STOCK: 0}


def test_more_is_not_assumed_better():
    band = ["crew.fitters.utilization>=0.09", "crew.fitters.utilization<=0.11"]  # 12 h of work in 40 h: three crews.
    assert size(salvo(), {CREWS: "1..6"}, band, 600).best == {CREWS: 3}


def test_an_unpriced_setting_takes_the_value_that_asks_least():
    found = size(salvo(1), {"repair.any.switch_on": "0..240:60 min"}, SUCCESS)
    assert found.best == {"repair.any.switch_on": "120 min"}
    assert "has no price" in found.notes[-1]


def test_battery_hours_against_crews():
    nodes = {"grid": {"copies": 2}, "mast": {"needs": "grid_1 and grid_2", "backup": 0}}
    case = salvo(
        system={"nodes": nodes},
        max_outage=0,
        services={"calls": {"kind": "logic", "rule": "mast"}},
        hazards={"hit": {"arrivals": {"at": [1]}, "elements": {"type": "grid"}, "count": "all"}},
    )
    hours = "system.nodes.mast.backup"
    vary = {CREWS: "1..2", hours: "1..5:2"}
    assert size(case, vary, SUCCESS, prices={hours: 0.1}).best == {CREWS: 1, hours: 5}
    assert size(case, vary, SUCCESS, prices={hours: 2}).best == {CREWS: 2, hours: 3}


def test_least_total_cost_and_best_within_a_budget():
    case = salvo(crews={"fitters": {"count": 1, "cost": 10}}, services={"all": {"kind": "capacity", "loss_rate": 9}})
    costs = {crews: 10 * crews + 9 * 2 * math.ceil(6 / crews) for crews in range(1, 7)}
    found = size(case, {CREWS: "1..6"}, minimize="cost_total")
    assert found.best == {CREWS: min(costs, key=costs.get)}
    assert found.designs.set_index(CREWS).cost_total.to_dict() == costs
    assert size(case, {CREWS: "1..6"}, minimize="cost_total", prices={CREWS: 20}).best == {CREWS: 2}
    assert size(case, {CREWS: "1..6"}, "downtime<=3", 200, minimize="cost_total").best == {CREWS: 6}
    within = size(case, {CREWS: "1..6"}, minimize="downtime", budget=55, replications=128)
    assert within.best == {CREWS: 3}
    assert within.designs.query("is_close")[CREWS].tolist() == [4, 5]
    assert size(case, {CREWS: "1..6"}, SUCCESS, budget=25).best is None


def test_a_design_at_the_target_is_not_passed_and_the_answer_is_confirmed_afresh():
    mean = "repair.any.restore.mean"
    found = size(one_hit(), {mean: [1, 2]}, f"mission_success>={1 - math.exp(-2)}", 400, prices={mean: -1})
    assert found.best == {mean: 1}
    designs = found.designs.set_index(mean)
    assert (designs.verdict[2], designs.is_close[2]) == ("undecided", True)
    again = desim.simulate(one_hit(1), 400, found.to_dict()["fresh_seed"], **QUICK).metrics
    assert designs.mission_success[1] == again.value["mission_success"]
    assert_near(*again.loc["mission_success", ["value", "low", "high"]], 1 - math.exp(-4))


def test_a_design_that_was_only_lucky_in_the_search_fails_its_confirmation(monkeypatch):
    def lucky(plan, name, seed, *rest):
        flattered = evaluator.Plan.of(salvo().with_settings({CREWS: 6}).model, "simpy", 2)
        return sample.measure(flattered if seed == 1 and name.endswith("=2") else plan, name, seed, *rest)

    monkeypatch.setattr(evaluator, "measure", lucky)
    assert size(salvo(), {CREWS: "1..4"}, SUCCESS).best == {CREWS: 3}


@pytest.mark.parametrize(
    ("rule", "more", "obstacle"),
    [
        ({"switch_on": 5}, {}, "switch_on"),
        ({"transfer": 5}, {}, "transfer"),
        ({"detect": 5}, {}, "detection"),
        ({"travel": 5}, {}, "travel"),
        ({"restore": 5}, {}, "repair_work"),
        ({"spare": "part"}, {"spares": {"part": {"stock": 1, "lead_time": 9}}}, "spares"),
        ({}, {"crews": {"fitters": {"count": 1, "shift": {"start": "08:00", "end": "16:00"}}}}, "shifts"),
        ({}, {"crews": {"fitters": {"count": 1, "available_from": 9}}}, "call_out"),
        (
            {},
            {"cascades": {"fire": {"kind": "spread", "spread": 1, "burnout": 9, "neighbors": [["unit_1", "unit_2"]]}}},
            "cascade",
        ),
        ({"elements": ["unit_1"]}, {}, "no_repair"),
        ({"detected": 0.3}, {}, "missed_detection"),
        ({"success": 0.2, "restore": 3}, {}, "failed_work"),
        ({"before": [{"name": "assess", "time": 1}, {"name": "clear", "time": 5}]}, {}, "step"),
        ({"transfer": 1, "transfer_needs": "unit_1"}, {}, "blocked_transfer"),
        ({"spare": "part"}, {"system": SPREAD_OUT, "spares": {"part": AT_DEPOT}}, "depots"),
        ({"restore": 20}, {"reserves": {"van": {"count": 1}}}, "reserve"),
        ({"restore": 20}, {"reserves": {"van": {"count": 2, "deploy": 5}}}, "deployment"),
        ({"restore": 20}, {"reserves": {"van": {"count": 2, "endurance": 5}}}, "endurance"),
    ],
)
def test_when_no_crews_are_enough_it_names_the_obstacle(rule, more, obstacle):
    found = size(salvo(2, rule=rule, **more), {CREWS: "1..2"}, SUCCESS, 32)
    assert found.best is None
    assert found.unlimited.verdict.tolist() == ["misses"]
    enough = found.limits.query("verdict == 'meets'").obstacle.tolist()
    assert obstacle in enough
    assert set(enough) <= {obstacle, "repair_work", "spares", "single_point_of_failure"}
    assert all(size_obstacles.obstacle(found, row)[0] for row in found.rows["limits"])


@pytest.mark.parametrize(
    ("start", "obstacle"), [({"start_failure": 0.9}, "failed_start"), ({"start_delay": 9}, "start_delay")]
)
def test_it_names_a_standby_that_does_not_start(start, obstacle):
    case = salvo(
        restore=20,
        format=2,
        time_unit="h",
        system={"nodes": {"mains": {}, "diesel": {"needs": "not mains", **start}}},
        services={"lit": {"kind": "logic", "rule": "mains or diesel"}},
        hazards={"hit": {"arrivals": {"at": [1]}, "elements": ["mains"]}},
    )
    limits = size(case, {CREWS: "1..2"}, SUCCESS, 32).limits.set_index("obstacle")
    assert limits.loc[obstacle, ["subjects", "verdict"]].tolist() == [["diesel"], "meets"]


def test_it_names_a_single_point_of_failure():
    nodes = {"hub": {}, "spoke": {"copies": 2}}
    case = salvo(
        restore=5,
        system={"nodes": nodes},
        services={"works": {"kind": "logic", "rule": "hub and (spoke_1 or spoke_2)"}},
        hazards={"hit": {"arrivals": {"at": [0]}}},
    )
    limits = size(case, {CREWS: "1..2"}, "mission_success>=0.9", 200).limits.set_index("obstacle")
    assert limits.loc["single_point_of_failure", ["subjects", "value"]].tolist() == [["hub"], 1]


def test_a_narrow_range_is_not_mistaken_for_a_ceiling():
    found = size(salvo(), {CREWS: "1..2"}, SUCCESS)
    assert (found.best, found.unlimited.verdict.tolist()) == (None, ["meets"])


def test_a_metric_with_no_estimate_is_never_met():
    found = size(salvo(), {CREWS: "1..2"}, "completion_time<=5")
    assert found.best is None
    assert "no mission completed" in found.notes[0]


@pytest.mark.parametrize(
    ("vary", "targets", "more", "words"),
    [
        ({"crews.fiters.count": "1..2"}, SUCCESS, {}, "--vary.*'crews.fitters.count'"),
        ({"fitters": "1..2"}, SUCCESS, {}, "'crews.fitters.count'"),
        ({"system.nodes.unit.bakup": "1..2"}, SUCCESS, {}, "changes nothing"),
        ({CREWS: "1..2"}, "mission_sucess>=0.5", {}, "'mission_success'"),
        ({CREWS: "1..2"}, "mission_success", {}, "quotes"),
        ({CREWS: "1..2"}, "mission_success>=90", {}, "between 0 and 1"),
        ({CREWS: "1..2"}, "mission_success>=1", {}, "no number of replications"),
        ({CREWS: "1..2"}, "mission_success>=0.999", {}, "at least 3,688"),
        ({CREWS: "1..2"}, (), {}, "nothing to size for"),
        ({CREWS: "2..1"}, SUCCESS, {}, "upward"),
        ({CREWS: "1,unlimited"}, SUCCESS, {}, "not every value is a number"),
        ({CREWS: "1..999", "horizon": "1..999"}, SUCCESS, {}, "998,001 designs"),
        ({CREWS: "1..1000000000000"}, SUCCESS, {}, "1,000,000,000,000 values"),
        ({CREWS: "2..3"}, (), {"budget": 1}, "the cheapest costs 2"),
        ({CREWS: "2..3"}, SUCCESS, {"prices": {"horizon": 1}}, "not varied"),
    ],
)
def test_bad_input(vary, targets, more, words):
    with pytest.raises(desim.InputError, match=f"(?s){words}"):
        size(salvo(), vary, targets, **more)


@pytest.mark.ci
def test_engines_and_runners_agree():
    pytest.importorskip("numba")
    pytest.importorskip("distributed")
    case, targets = salvo(4, exponential(1)), [SUCCESS, "recovery.element.p90<=4"]
    ways = [{}, {"engine": "compiled"}, {"jobs": 2}, {"jobs": 2, "cluster": "local"}]
    first, *others = (size(case, {CREWS: "1..4"}, targets, 300, **way).to_dict() | {"engine": ""} for way in ways)
    assert first["best"]
    assert others == [first] * 3


@pytest.mark.ci
def test_a_neighbor_that_fresh_runs_show_worse_is_no_close_call():
    storm = desim.load(example_path("storm"))
    found = desim.size(storm, {"crews.line.count": [4, 5]}, minimize="cost_total", replications=1000)
    assert found.neighbors.query("to == 4").difference_low.item() > 0
    assert not found.designs.is_close.any()
