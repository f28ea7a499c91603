"""One budget over crews, spares by depot, reserves and protection."""

import json
import random
import shlex
from itertools import compress, product

import pytest

import desim
from desim.report.planning import size_summary, size_tables
from desim.report.planning.size_page import size_page
from desim.runner.engines import make_runner
from desim.studies.planning import composer, names
from desim.studies.planning.axes import read_axes, settings_of
from tests.support.planning import QUICK, salvo, scenario

CREWS, NEAR, FAR, UNITS = "crews.fitters.count", "spares.part.stock.near", "spares.part.stock.far", "reserves.van.count"
VARY = {CREWS: "1..2", NEAR: "0..1", FAR: "0..1", UNITS: "0..1"}
PRICES = {"a": 7, "b": 4}
YARD = {
    "format": 2,
    "time_unit": "h",
    "horizon": 20,
    "system": {
        "nodes": {
            "near": {"x": 1, "y": 0, "label": "North yard"},
            "far": {"x": 6, "y": 0},
            **{
                name: {"x": 0, "y": 0, "capacity": size, "kind": "pump"}
                for name, size in zip("abc", (5, 3, 2), strict=True)
            },
        },
        "assign": [{"elements": [name], "set": {"protect_cost": price}} for name, price in PRICES.items()],
    },
    "services": {"water": {"kind": "capacity", "members": {"kind": "pump"}}},
    "hazards": {"hit": {"arrivals": {"at": [0]}, "elements": {"kind": "pump"}, "count": "all"}},
    "crews": {"fitters": {"count": 1, "cost": 1}},
    "spares": {"part": {"stock": {"near": 0, "far": 0}, "speed": "1 km/h", "lead_time": 9, "cost": 2}},
    "reserves": {"van": {"count": 0, "elements": {"kind": "pump"}, "deploy": 5, "cost": 3}},
    "repair": {"any": {"crew": "fitters", "spare": "part", "restore": 2}},
}


def best_by_enumeration(budget):
    """Each design is written out as a scenario of its own, and priced here."""
    case, found = desim.load(YARD), []
    for crews, near, far, units, *flags in product((1, 2), *[(0, 1)] * 5):
        chosen = list(compress(PRICES, flags))
        if (cost := crews + 2 * (near + far) + 3 * units + sum(map(PRICES.get, chosen))) <= budget:
            values = {CREWS: crews, NEAR: near, FAR: far, UNITS: units}
            design = case.with_settings(values | {f"system.nodes.{name}.immune": True for name in chosen})
            lost = desim.simulate(design, 1, points=2, **QUICK).metrics.value["service.water.shortfall"]
            found.append((lost, cost, values | {"protect": chosen}))
    return min(found, key=lambda each: each[:2])


@pytest.mark.parametrize(
    ("budget", "is_exhaustive"),
    [(10, True), pytest.param(10, False, marks=pytest.mark.ci), pytest.param(7, False, marks=pytest.mark.ci)],
)
def test_one_budget_buys_the_best_mix(budget, is_exhaustive, monkeypatch):
    monkeypatch.setattr("desim.studies.planning.size._MOST_WITH_PROTECTION", 64 * is_exhaustive)
    asked = {"budget": budget, "minimize": "service.water.shortfall", "protect": "all", "replications": 2}
    found, (_, cost, best) = desim.size(desim.load(YARD), VARY, **asked, **QUICK), best_by_enumeration(budget)
    assert (found.best, found.cost, found.to_dict()["exhaustive"]) == (best, cost, is_exhaustive)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["best"] == best
    assert "“part” spare at North yard" in size_summary.answer(found)[0].replace("spares", "spare")


@pytest.mark.ci
def test_the_reports_command_runs_the_design_with_its_protection():
    found = desim.size(desim.load(YARD), {}, budget=8, maximize="performance", protect="all", replications=2, **QUICK)
    assert found.best == {"protect": ["a"]}
    words = shlex.split(size_page(found)._blocks[-1]["text"])
    again = desim.load(YARD, dict(word.split("=", 1) for word in words if "=" in word))
    assert (
        desim.simulate(again, 1, **QUICK).metrics.value["performance"]
        == found.designs.query("is_best").performance.item()
    )


def sites(count, order=0):
    """Each site is lost with its own chance. Returns the scenario, and each one's price and expected loss."""
    rng, nodes = random.Random(1), {}
    for number in range(count):
        chance, price = rng.choice((0.02, 0.05, 0.2)), rng.choice((1, 1, 3))
        size = round(price * rng.lognormvariate(0, 0.6) / chance, 1)
        nodes[f"s{number}"] = {"capacity": size, "hidden": 1 - chance, "protect_cost": price, "type": f"t{price}"}
    case = scenario(
        format=2,
        horizon="1 h",
        time_unit="h",
        system={"nodes": dict(random.Random(order).sample(list(nodes.items()), count))},
        services={"output": {"kind": "capacity", "members": "nodes"}},
        hazards={"hit": {"arrivals": {"at": [0]}, "elements": "nodes", "count": "all", "concealment": "$hidden"}},
    )
    return case, {name: (each["protect_cost"], each["capacity"] * (1 - each["hidden"])) for name, each in nodes.items()}


@pytest.mark.ci
@pytest.mark.parametrize("order", [1, 2])
def test_among_many_rare_losses_it_protects_nearly_the_best_set(order):
    pytest.importorskip("numba")
    (case, truth), budget = sites(40, order), 16
    most = [0.0] * (budget + 1)  # The knapsack, by dynamic programming.
    for price, saved in truth.values():
        most = [max(most[at], most[at - price] + saved if at >= price else 0) for at in range(budget + 1)]
    asked = {"budget": budget, "minimize": "service.output.shortfall", "protect": "all", "replications": 4000}
    found = desim.size(case, {}, **asked, seed=order, engine="compiled", jobs=1)
    assert found.cost <= budget
    assert sum(truth[name][1] for name in found.best["protect"]) >= 0.96 * most[budget]


@pytest.mark.ci
def test_many_protected_elements_are_counted_by_type_and_listed_in_a_table(monkeypatch):
    case, truth = sites(7)
    case = case.with_settings({"hazards.hit.concealment": 0})
    monkeypatch.setattr("desim.studies.planning.size._MOST_WITH_PROTECTION", 0)
    found = desim.size(case, {}, budget=99, maximize="performance", protect="all", replications=2, **QUICK)
    assert "7 elements (5 of type “t3” and 2 of type “t1”) protected" in size_summary.answer(found)[0]
    assert len(size_tables.table(found)[1]) == 1
    listed = {row[1]: row[3] for row in size_tables.protected_table(found)[1]}
    assert listed == {name: str(price) for name, (price, _) in truth.items()}


def test_designs_that_are_put_together_are_those_that_the_scenario_gives(monkeypatch):
    case, built = desim.load(YARD), []
    axes = read_axes(case, VARY | {"repair.any.restore": "2,3"})
    monkeypatch.setattr(composer, "model_with", lambda case, each: built.append(each) or case.with_settings(each).model)
    designs, every = composer.Composer(case, axes), list(product(*(axis.texts for axis in axes)))
    for texts in every:
        models = designs.model(texts), case.with_settings(settings_of(axes, texts)).model
        ours, theirs = (make_runner("simpy", each, 2).trace(1, 0) for each in models)
        assert ours == theirs
    assert len(built) == 2 * (1 + 2 + 4 + 2) < len(every)


def test_pay_while_needed_follows_the_whole_design():
    # Six jobs of 2 h: four crews are all paid for 4 h, and six for only 2 h.
    case = salvo(crews={"fitters": {"count": 1, "cost": 0, "cost_rate": 1, "paid": "while_needed"}})
    found = desim.size(case, {CREWS: [4, 5, 6]}, "mission_success>=0.8", replications=32, **QUICK)
    assert (found.best, found.designs.cost.tolist()) == ({CREWS: 6}, [12, 16, 20])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (NEAR, "“part” spares at North yard"),
        (f"{NEAR},{FAR}", "“part” spares at each of North yard and far"),
        (UNITS, "“van” reserve units"),
        ("system.assign.1.set.shield", "the shield of “a”"),
        ("system.nodes.near.backup", "the backup of “North yard”"),
        ("repair.any.restore.mean", "the mean work time of the “any” repair"),
        ("mission.max_outage,horizon", "the longest outage of the mission and the horizon"),
    ],
)
def test_a_setting_has_a_name(setting, words):
    assert names.setting_name(desim.load(YARD), setting) == words
