import json
import random
from itertools import pairwise, permutations
from textwrap import dedent

import pytest

import desim
from desim.report.planning.plan_summary import policies
from tests.support.runs import start
from tests.support.worked import load, run

QUICK = {"engine": "simpy", "jobs": 1, "effort": 0.05}
FEEDER = """
system:
  nodes:
    plant: {x: 0, y: 0}
    a: {demand: 30, work: 4, x: 10, y: 0, area: east}
    b: {demand: 5, work: 1, x: 20, y: 0, area: east}
    c: {demand: 60, work: 3, x: 20, y: 10, area: east}
    d: {demand: 20, work: 2, x: -10, y: 0, area: west}
    e: {demand: 25, work: 5, x: -20, y: 0, area: west}
  links: [[plant, a], [a, b], [b, c], [plant, d], [d, e]]
services: {power: {kind: connectivity, sources: [plant], consumers: [a, b, c, d, e], report_by: area}}
"""
BROKEN = "initial: [{elements: [a, b, c, d, e]}]\n"
TWO_CREWS = "crews: {line: {count: 2, base: plant, speed: 10 km/h}}\n"
FIXED = "repair: {any: {crew: line, restore: $work}}\n"
VARYING = "repair: {any: {crew: line, restore: {dist: exponential, mean: $work}}}\n"
SITES = {"a": (10, 0, 4), "b": (20, 0, 1), "c": (20, 10, 3), "d": (-10, 0, 2), "e": (-20, 0, 5)}
BEHIND = {"a": 30, "ab": 5, "abc": 60, "d": 20, "de": 25}


def feeder(*parts):
    return load(FEEDER + "".join(parts), horizon="3 d")


def every_plan():
    """For two crews: when each repair is done."""
    for order in permutations(SITES):
        for cut in range(len(order)):
            done = {}
            for route in (order[:cut], order[cut:]):
                time, place = 0.0, 0j
                for name in route:
                    x, y, work = SITES[name]
                    done[name] = time = time + abs(complex(x, y) - place) / 10 + work
                    place = complex(x, y)
            yield done


def shortfall(done):
    return sum(customers * max(done[name] for name in path) for path, customers in BEHIND.items())


def played(scenario, plan, tmp_path, name="plan-jobs.csv"):
    desim.write_report(plan, tmp_path)
    return scenario.with_settings({f"crews.{pool.name}.plan": str(tmp_path / name) for pool in scenario.model.pools})


@pytest.fixture(scope="module")
def best():
    return desim.plan(feeder(BROKEN, TWO_CREWS, FIXED), "service.power.shortfall", **QUICK)


def test_it_finds_the_best_of_all_plans(best):
    assert best.value == best.low == best.high == pytest.approx(min(map(shortfall, every_plan())))
    assert shortfall(dict(zip(best.jobs.element, best.jobs.end, strict=True))) == pytest.approx(best.value)
    for _, jobs in best.jobs.groupby("crew"):
        assert all(first.end == second.start for first, second in pairwise(jobs.itertuples()))


def test_it_says_what_each_job_brings_back_and_when_each_group_is_back(best):
    done = dict(zip(best.jobs.element, best.jobs.end, strict=True))
    brings = dict.fromkeys(done, 0)
    for path, customers in BEHIND.items():
        brings[max(path, key=done.get)] += customers
    assert dict(zip(best.jobs.element, best.jobs["gain.power"], strict=True)) == brings
    back = [max(done[name] for name in names) for names in ("abc", "de")]
    assert list(best.customers.restored_p50) == pytest.approx(back, rel=0.01)


def test_its_savings_are_the_differences_from_each_policy(best):
    for row in best.policies.itertuples():
        alone = run(best.scenario.with_settings({"crews.line.policy": row.policy})).estimates[best.metric].value
        assert (row.value, row.saving) == pytest.approx((alone, alone - best.value))
    assert best.policies.saving.max() > 0


def test_another_metric_gets_another_plan():
    text = "system: {nodes: {a: {work: 2}, b: {work: 2}, c: {work: 2}, d: {work: 3}, e: {work: 3}}}\n"
    scenario = load(text + BROKEN + "crews: {line: {count: 2}}\n" + FIXED)
    assert desim.plan(scenario, **QUICK).jobs.end.max() == 7
    assert desim.plan(scenario, "service.system.restored.p90", **QUICK).jobs.end.max() == 6


def test_in_mid_storm_it_starts_from_the_present_jobs():
    initial = "initial: [{elements: [a, b, c, d]}, {elements: [e], remaining: 1, crew: line#2}]\n"
    jobs = desim.plan(feeder(initial, TWO_CREWS, FIXED), **QUICK).jobs.query("crew == 'line#2'")
    assert list(zip(jobs.element, jobs.start, jobs.end, strict=True))[:2] == [("e", 0, 1), ("d", 1, 4)]


STEPS = """
crews:
  tree: {count: 1, base: plant, speed: 10 km/h}
  days: {count: 2, shift: {start: "00:00", end: "06:00", handover: true}}
  nights: {count: 2, shift: {start: "06:00", end: "00:00", handover: true}}
repair:
  big: {elements: [c], crew: [{days: 2}, {nights: 2}], restore: $work}
  any: {before: [{name: clear, crew: tree, time: 1}], crew: [days, nights], restore: $work}
"""


@pytest.mark.ci
@pytest.mark.parametrize(("rules", "name"), [(TWO_CREWS + VARYING, "plan-jobs.csv"), (STEPS, "plan.xlsx")])
def test_the_file_that_it_writes_plays_to_the_same_figure(rules, name, tmp_path):
    scenario = feeder(BROKEN, rules)
    plan = desim.plan(scenario, replications=30, **QUICK)
    again = run(played(scenario, plan, tmp_path, name), plan.result.replications, seed=plan.result.seed)
    assert again.estimates["performance"].value == pytest.approx(plan.value, rel=1e-12)
    assert plan.policies.query("policy == 'lookahead'").saving.item() >= 0


@pytest.mark.ci
def test_where_no_fixed_order_keeps_up_with_lookahead_it_says_so(tmp_path):
    wind = "hazards: {wind: {arrivals: {rate: 1 per h, end: 8}, elements: [c]}}\n"
    scenario = load(
        "system: {nodes: {a: {capacity: 1}, b: {capacity: 1}, d: {capacity: 1}, c: {capacity: 99}}}\n"
        f"initial: [{{elements: [a, b, d]}}]\n{wind}crews: {{line: {{count: 1}}}}\n"
        "repair: {any: {crew: line, restore: 2}}"
    )
    plan = desim.plan(scenario, replications=20, **QUICK)
    assert plan.assigned == "lookahead"
    assert plan.value == plan.policies.query("policy == 'lookahead'").value.item()
    assert run(played(scenario, plan, tmp_path), 20, seed=plan.result.seed).estimates["performance"].value == plan.value
    assert "Holding each crew to its rows would change" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_unlimited_crews_are_not_held_to_a_plan(tmp_path):
    (path := tmp_path / "plan.csv").write_text("crew,element\n" + "".join(f"line#1,{name}\n" for name in SITES))
    scenario = feeder(BROKEN, f"crews: {{line: {{count: 1, plan: '{path}'}}}}\n", FIXED)
    found = desim.size(scenario, {"crews.line.count": [1, 2]}, "downtime<=6", engine="simpy", jobs=1)
    assert (found.best, found.unlimited.verdict.item()) == (None, "meets")


def test_the_saving_is_given_in_customer_hours():
    text = """
    system:
      nodes: {plant: {}, hut: {demand: 1, customers: 1}, relay: {}, town: {demand: 900, customers: 900}}
      links: [[plant, hut], [plant, relay], [relay, town]]
    services: {power: {kind: connectivity, sources: [plant], consumers: [hut, town], report_by: id}}
    initial: [{elements: [hut, relay, town]}]
    crews: {line: {count: 1}}
    repair: {any: {crew: line, restore: 2 h}}
    """
    # Every other policy mends the hut first: the town waits 2 h longer, and the hut 4 h less.
    saved = {row[0]: row[-1] for row in policies(desim.plan(load(dedent(text), horizon="1 d"), **QUICK))[1]}
    assert (saved["fifo"], saved["service_gain"], saved["lookahead"]) == ("1,796", "1,796", "0")


def test_what_can_never_be_repaired_is_named():
    rule = "spares: {pole: {stock: 4}}\nrepair: {any: {crew: line, restore: $work, spare: pole}}"
    assert desim.plan(feeder(BROKEN, TWO_CREWS, rule), **QUICK).to_dict()["left_undone"] == ["e"]


@pytest.mark.parametrize(
    ("initial", "arguments", "words"),
    [
        ("", {}, "needs known damage"),
        (BROKEN, {"metric": "perfromance"}, "performance"),
        (BROKEN, {"metric": "impacts"}, "neither more nor less"),
        (BROKEN, {"effort": -1}, "effort must be"),
    ],
)
def test_a_question_that_it_cannot_answer_is_refused(initial, arguments, words):
    with pytest.raises(desim.InputError, match=words):
        desim.plan(feeder(initial, TWO_CREWS, FIXED), **QUICK | arguments)


@pytest.mark.ci
def test_the_order_of_rows_does_not_change_the_answer(best):
    lines = FEEDER.splitlines()
    shuffled = [*lines[:3], *random.Random(1).sample(lines[3:9], 6), *lines[9:], ""]
    scenario = load("\n".join(shuffled) + BROKEN + TWO_CREWS + FIXED, horizon="3 d")
    assert desim.plan(scenario, best.metric, **QUICK).value == pytest.approx(best.value)


@pytest.mark.ci
def test_both_engines_find_the_same_plan():
    pytest.importorskip("numba")
    scenario = feeder(BROKEN, TWO_CREWS, VARYING)
    found = [desim.plan(scenario, replications=20, jobs=1, effort=0.2, engine=each) for each in ("simpy", "compiled")]
    assert found[0].jobs.equals(found[1].jobs)
    assert found[0].value == found[1].value


@pytest.mark.ci
def test_the_command_prints_strict_json(tmp_path):
    path = tmp_path / "feeder.yaml"
    path.write_text("format: 1\nhorizon: 3 d" + FEEDER + BROKEN + TWO_CREWS + FIXED)
    document = json.loads(start("plan", path, "--json", "--engine", "simpy", "--jobs", 1).communicate()[0])
    assert document["value"] == pytest.approx(1 - min(map(shortfall, every_plan())) / 140 / 72)
    assert list(document["jobs"])[:5] == ["crew", "element", "step", "start", "end"]


def test_the_handout_lists_each_crews_jobs_in_order(tmp_path):
    plan = desim.plan(feeder(BROKEN, TWO_CREWS + VARYING), replications=4, **QUICK)
    desim.write_report(plan, tmp_path)
    header, *rows = (line.split(",") for line in (tmp_path / "plan-handout.csv").read_text("utf-8-sig").splitlines())
    assert header == ["Crew", "Where", "Job", "Sets out", "Done", "Brings back"]
    assert [row[:2] for row in rows] == plan.jobs.sort_values(["crew", "start"])[["crew", "element"]].values.tolist()


def test_a_policy_in_code_is_among_those_compared():
    coded = feeder(BROKEN, TWO_CREWS, FIXED).with_code(policies={"line": lambda jobs, system: jobs[-1]})
    found = desim.plan(coded, replications=20, **QUICK)
    own = found.policies.set_index("policy").loc["your policy"]
    assert own.value == pytest.approx(run(coded).metrics.value["performance"])
    assert own.saving == pytest.approx(found.value - own.value)
    assert own.saving > 0
    with pytest.raises(desim.InputError, match="code"):
        desim.plan(coded, engine="compiled")
