import json
import math
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import desim
from desim.cli import app
from desim.exact import bounds, frontier, importance, solution
from desim.exact.budget import Intractable
from desim.report.analysis import summary
from desim.studies.analysis.analyze import analyze

BRIDGE = {
    "format": 1,
    "horizon": 10,
    "system": {"nodes": ["s", "a", "b", "t"], "links": [["s", "a"], ["s", "b"], ["a", "b"], ["a", "t"], ["b", "t"]]},
    "services": {"route": {"kind": "connectivity", "sources": ["s"], "consumers": ["t"]}},
    "hazards": {"hit": {"arrivals": {"rate": 1}, "elements": "links"}},
}
LINKS = ["s-a", "s-b", "a-b", "a-t", "b-t"]
CUTS = [{0, 1}, {3, 4}, {0, 2, 4}, {1, 2, 3}]
WEAR = {"wear": {"age": {"elements": ["a", "s-a", "b-t"], "life": {"dist": "exponential", "mean": 20}}}}
GEANT = Path(__file__).parents[4] / "shared" / "cases" / "backbone.yaml"


def bridge(settings=None):
    return desim.load(BRIDGE, settings)


def works(lost):
    return not any(map(set(lost).issuperset, CUTS))


def grid(side, **service):
    nodes = [f"n{at}" for at in range(side * side)]
    links = [[nodes[at], nodes[at + 1]] for at in range(len(nodes)) if (at + 1) % side]
    links += [[nodes[at], nodes[at + side]] for at in range(len(nodes) - side)]
    route = {"kind": "connectivity", "sources": nodes[:1], "consumers": nodes[-1:]} | service
    return desim.load(BRIDGE | {"system": {"nodes": nodes, "links": links}, "services": {"route": route}})


def refuse(*_):
    raise Intractable("it is a test")


@pytest.fixture
def sample_only(monkeypatch):
    def switch():
        monkeypatch.setattr(solution, "structure_diagram", refuse)
        monkeypatch.setattr(solution, "enumerated_diagram", refuse)
        monkeypatch.setattr("desim.studies.analysis.sampling._MOST_FLIPPED_STATES", 500)

    return switch


def is_near(exact, value, low, high):
    """Within about 4 standard errors, from a 95% interval."""
    return value - 2 * (value - low) - 1e-12 <= exact <= value + 2 * (high - value) + 1e-12


def test_the_bridge_has_its_published_values():
    found = analyze(bridge(), p=0.9).to_dict()
    assert found["working_sets"] == [1, 5, 8, 2, 0, 0]
    assert found["survival"]["any"][:4] == pytest.approx([1, 1, 0.84, 0.52])
    assert found["mean_impacts"] == pytest.approx({"any": 49 / 12, "intact": 3, "hazard.hit": 49 / 12})
    assert (found["margin_d"], found["margin_m"], found["reliability"]) == (1, 3, pytest.approx(0.97848))
    values = {(row["bound"], row["side"]): row["value"] for row in found["bounds"]}
    assert values["sum over cuts", "lower"] == pytest.approx(1 - 2 * 0.01 - 2 * 0.001)
    assert values["Esary–Proschan", "lower"] == pytest.approx(0.99**2 * 0.999**2)
    assert values["Esary–Proschan", "upper"] == pytest.approx(1 - 0.19**2 * 0.271**2)
    assert [row["bound"] for row in found["bounds"] if row["tightest"]] == ["Esary–Proschan"] * 2


def test_grids_have_the_published_numbers_of_paths_and_spanning_trees():
    assert analyze(grid(6)).to_dict()["minimal_paths"]["count"] == 1_262_816
    assert analyze(grid(4, consumers="nodes")).to_dict()["minimal_paths"]["count"] == 100_352


def test_counts_stay_exact_past_what_a_float_holds():
    pool = {"system": {"nodes": {"unit": {"copies": 90}}}, "hazards.hit.elements": "all"}
    found = analyze(bridge(pool | {"services.route": {"kind": "capacity", "demand": 45}}))
    assert found.to_dict()["working_sets"][45] == math.comb(90, 45)
    assert found.measures.loc["minimal_cuts.count", "value"] == math.comb(90, 46)


def test_the_series_for_many_cuts_gives_the_listed_product(monkeypatch):
    listed = analyze(grid(3), p=0.6).bounds
    monkeypatch.setattr(bounds, "_MOST_LISTED", 0)
    assert list(analyze(grid(3), p=0.6).bounds["value"]) == pytest.approx(list(listed["value"]), abs=1e-12)


def test_sampled_fussell_vesely_matches_the_exact(monkeypatch):
    exact = analyze(grid(3), p=0.99).importance
    monkeypatch.setattr(importance, "_MOST_STEPS", 0)
    sampled = analyze(grid(3), p=0.99).importance
    assert set(sampled["fussell_vesely_method"]) == {"sampled"}
    columns = (sampled[f"fussell_vesely{end}"] for end in ("", "_low", "_high"))
    assert all(map(is_near, exact["fussell_vesely"], *columns))


def test_group_impacts_match_every_sequence_of_groups():
    curve = analyze(bridge({"hazards.hit.count": {1: 0.7, 2: 0.3}})).to_dict()["survival"]["hazard.hit"]
    groups = [(each, 0.7 / 5 if len(each) == 1 else 0.3 / 10) for k in (1, 2) for each in combinations(range(5), k)]
    for n in range(4):
        every = product(groups, repeat=n)
        exact = sum(math.prod(p for _, p in hits) * works(e for group, _ in hits for e in group) for hits in every)
        assert curve[n] == pytest.approx(exact)
    pairs = analyze(bridge({"hazards.hit.count": 2, "hazards.hit.choose": "intact"})).to_dict()
    assert pairs["survival"]["hazard.hit"][:3] == pytest.approx([1, 0.8, 0])


def test_weights_resistance_and_concealment_match_every_sequence_of_hits():
    weights, resistances, hidden = [1, 2, 3, 1, 3], [1, 0, 0, 0, 2], 0.25
    assign = [{"elements": [e], "set": {"w": w, "r": r}} for e, w, r in zip(LINKS, weights, resistances, strict=True)]
    hazard = {"hazards.hit.weight": "$w", "hazards.hit.resistance": "$r", "hazards.hit.concealment": hidden}
    found = analyze(bridge({"system.assign": assign} | hazard)).to_dict()
    assert found["survival_method"]["hazard.hit"] == "exact"
    chances = [(1 - hidden) * weight / 10 for weight in weights] + [hidden]
    for n in range(6):
        exact = sum(
            math.prod(chances[hit] for hit in hits) * works(e for e in range(5) if hits.count(e) > resistances[e])
            for hits in product(range(6), repeat=n)
        )
        assert found["survival"]["hazard.hit"][n] == pytest.approx(exact)


def test_a_hazard_with_strength_is_simulated():
    weak = {"hazards.hit.intensity": 0.5, "hazards.hit.strength": {"dist": "uniform", "low": 0, "high": 1}}
    rows = analyze(bridge(weak | {"hazards.hit.count": 1}), 400).survival.query("model == 'hazard.hit'")[:8]
    halved = analyze(bridge({"hazards.hit.concealment": 0.5})).to_dict()["survival"]["hazard.hit"]
    assert set(rows["method"]) == {"sampled"}
    assert all(map(is_near, halved, rows["survival"], rows["low"], rows["high"]))


def test_a_cascade_that_is_never_contained_takes_all_it_can_reach():
    fire = {"kind": "spread", "elements": "links", "neighbors": [["s-a", "a-b"], ["a-b", "s-b"]], "spread": 1}
    curve = analyze(bridge({"cascades": {"fire": fire}})).to_dict()["survival"]["uncontained"]
    assert curve[:4] == pytest.approx([1, 2 / 5, 2 / 25, 2 / 125])


def test_mission_survivability_matches_enumeration():
    table = analyze(bridge(WEAR)).mission.query("model == 'any' and time == 10")
    lasts = math.exp(-0.5)

    def survives(hits):
        return sum(
            math.prod(1 - lasts if each else lasts for each in worn)
            * works([*hits, *([0, 2, 3] * worn[0]), *([0] * worn[1]), *([4] * worn[2])])
            for worn in product((0, 1), repeat=3)
        )

    exact = [np.mean([survives(hits) for hits in product(range(5), repeat=n)]) / survives(()) for n in range(4)]
    assert list(table["G"][:4]) == pytest.approx(exact)


@pytest.mark.parametrize("kind", ["connectivity", pytest.param("flow", marks=pytest.mark.ci)])
def test_sampling_is_labelled_and_brackets_the_exact_values(sample_only, kind):
    scenario = bridge(
        WEAR | {"services.route.kind": kind, "system.assign": [{"elements": ["t"], "set": {"demand": 1}}]}
    )
    exact = analyze(scenario, p=0.7)
    assert exact.method == {"connectivity": "exact", "flow": "enumerated"}[kind]
    sample_only()
    found = analyze(scenario, 500, p=0.7)
    assert found.method == "sampled"
    for name in ("reliability", "mean_impacts.any", "mean_impacts.intact", "conditional.1", "failure_ratio"):
        assert found.measures.loc[name, "method"] == "sampled"
        assert is_near(exact.measures.loc[name, "value"], *found.measures.loc[name, ["value", "low", "high"]])
    tables = {
        "survival": (["model", "impacts"], "survival", "low", "high"),
        "mission": (["model", "time", "impacts"], "G", "low", "high"),
    }
    tables["importance"] = (["element"], "birnbaum", "birnbaum_low", "birnbaum_high")
    for name, (keys, value, low, high) in tables.items():
        both = getattr(found, name).merge(getattr(exact, name)[[*keys, value]], on=keys, suffixes=("", "_exact"))
        assert len(both) >= 5
        assert all(map(is_near, both[f"{value}_exact"], both[value], both[low], both[high]))
    assert sorted(found.cuts["elements"]) == sorted(exact.cuts["elements"])
    document = found.to_dict()
    assert (document["margin_d"], document["margin_m"], document["minimal_cuts"]["count"]) == (1, None, None)


def test_a_diagram_past_its_limit_gives_way(monkeypatch):
    monkeypatch.setattr(frontier, "_MOST_STATES", 2)
    found = analyze(bridge())
    assert (found.method, found.to_dict()["reliability"]) == ("enumerated", pytest.approx(0.97848))
    assert any("too large" in note for note in found.notes)


def test_the_smallest_cuts_stay_exact_where_cuts_cannot_be_counted(monkeypatch):
    monkeypatch.setattr("desim.studies.analysis.cuts.minimal_sets", refuse)
    found = analyze(bridge())
    assert found.to_dict()["minimal_cuts"]["count"] is None
    assert list(found.cuts["method"]) == ["exact", "exact", "sampled", "sampled"]
    assert sorted(found.cuts["elements"]) == sorted([LINKS[at] for at in sorted(cut)] for cut in CUTS)


def test_a_structure_that_is_not_monotone_is_said_to_be(sample_only):
    either = bridge(
        {"services.route": {"kind": "logic", "rule": "(s and t) or (not s and not t)"}, "hazards.hit.elements": "nodes"}
    )
    for _ in range(2):
        found = analyze(either, 50).to_dict()
        assert found["monotone"] is False
        assert "not monotone" in found["warnings"][0]
        assert "bounds" not in found
        sample_only()


def test_a_backup_runs_out_and_demand_is_at_its_peak(tmp_path):
    (tmp_path / "load.csv").write_text("load\n1\n2\n1\n")
    nodes = {"grid": {"capacity": 0}, "pump": {"copies": 2, "needs": "grid", "backup": 100}}
    service = {"kind": "capacity", "demand": {"file": str(tmp_path / "load.csv"), "column": "load", "step": 1}}
    found = analyze(bridge({"system": {"nodes": nodes}, "services.route": service, "hazards.hit.elements": "all"}))
    assert found.single_points == ["grid", "pump_1", "pump_2"]


@pytest.mark.parametrize(
    ("radius", "center", "covers"), [(3.1, "random", True), (2.8, "random", False), (3.1, [0, 0], False)]
)
def test_a_cut_is_flagged_if_one_disc_can_cover_it(radius, center, covers):
    # The smallest circle around these has radius 2.9, and is not centered on their mean.
    nodes = {"a": {"x": 0, "y": 0}, "b": {"x": 5.8, "y": 0}, "c": {"x": 0.5, "y": 1}}
    blast = {"arrivals": {"rate": 1}, "area": {"center": center, "radius": radius}}
    settings = {
        "system": {"nodes": nodes},
        "services.route": {"kind": "logic", "rule": "a or b or c"},
        "hazards.hit": blast,
    }
    assert list(analyze(bridge(settings), 2).cuts["footprints"]) == [["hit"] if covers else []]


def test_logic_models_match_relibmss():
    peer = pytest.importorskip("relibmss")
    random, names = np.random.default_rng(3), [f"e{at}" for at in range(24)]
    survival = dict(zip(names, random.uniform(0.6, 0.99, 24).tolist(), strict=True))
    context = peer.BSS()
    variables = {name: context.defvar(name) for name in names}
    groups = [(int(random.integers(1, 4)), [str(each) for each in random.choice(names, 5, False)]) for _ in range(9)]
    top = context.getbdd(context.And([context.kofn(k, [variables[name] for name in each]) for k, each in groups]))
    rule = " and ".join(f"atleast({k}, {', '.join(each)})" for k, each in groups)
    nodes = {name: {"survival": chance} for name, chance in survival.items()}
    settings = {
        "system": {"nodes": nodes},
        "services.route": {"kind": "logic", "rule": rule},
        "hazards.hit.elements": "all",
    }
    found = analyze(bridge(settings))
    assert found.to_dict()["reliability"] == pytest.approx(top.prob(survival), abs=1e-12)
    assert found.to_dict()["minimal_paths"]["count"] == top.minpath().count()
    birnbaum = dict(zip(found.importance["element"], found.importance["birnbaum"], strict=True))
    assert birnbaum == pytest.approx(dict.fromkeys(names, 0.0) | top.bmeas(survival), abs=1e-12)


@pytest.mark.ci
@pytest.mark.skipif(not GEANT.exists(), reason="needs the GEANT network")
def test_the_backbone_is_exact_and_agrees_with_sampling(sample_only, monkeypatch):
    exact = analyze(GEANT).to_dict()
    assert exact["method"] == "exact"
    assert all(before >= after for before, after in pairwise(exact["survival"]["intact"]))
    sample_only()
    monkeypatch.setattr("desim.studies.analysis.sampling._MOST_FLIPPED_STATES", 2)
    sampled = analyze(desim.load(GEANT, {"cascades": {}}), 300).measures
    assert is_near(exact["reliability"], *sampled.loc["reliability", ["value", "low", "high"]])
    assert is_near(exact["mean_impacts"]["any"], *sampled.loc["mean_impacts.any", ["value", "low", "high"]])


@pytest.mark.parametrize("p", [-0.1, 1.5, math.nan, "high", True])
def test_a_bad_probability_is_refused(p):
    with pytest.raises(desim.InputError, match="from 0 to 1"):
        analyze(bridge(), p=p)


@pytest.mark.parametrize(
    ("settings", "p", "reliability"),
    [
        ({}, 0, 0),
        ({}, 1, 1),
        (WEAR | {"system.assign": [{"elements": "links", "set": {"immune": True}}]}, 0.5, 1),
        (WEAR | {"services.route": {"kind": "capacity", "demand": 99}}, 0.5, 0),
        (WEAR | {"hazards.hit.elements": ["a-b"]}, 0.5, 1),
    ],
)
def test_systems_that_always_or_never_work(settings, p, reliability):
    found = analyze(bridge(settings | {"analysis": {"conditional": {"most_lost": 3}}}), p=p)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["reliability"] == reliability
    assert summary.headline(found)


def test_a_bad_survival_attribute_has_its_line(tmp_path):
    (tmp_path / "s.yaml").write_text("format: 1\nhorizon: 1\nsystem:\n  nodes:\n    a: {survival: 7}\n")
    with pytest.raises(desim.InputError, match="line 5"):
        analyze(tmp_path / "s.yaml")


@pytest.mark.ci
def test_the_command_writes_a_page_in_which_names_stay_text(tmp_path):
    name = "<script>$x^$"
    nodes = {name: {}, "a": {}, "b": {}}
    service = {"kind": "logic", "rule": f"'{name}' and (a or b)"}
    document = {"format": 1, "horizon": 1, "system": {"nodes": nodes}, "services": {"s": service}}
    (tmp_path / "s.yaml").write_text(json.dumps(document))
    done = CliRunner().invoke(
        app, ["analyze", str(tmp_path / "s.yaml"), "--p", "0.5", "--out", str(tmp_path), "--json"]
    )
    assert (json.loads(done.stdout)["reliability"], json.loads(done.stdout)["single_points"]) == (0.375, [name])
    page = (tmp_path / "analyze.html").read_text(encoding="utf-8")
    assert "1 single point of failure: &lt;script&gt;" in page
    assert name not in page


def test_it_says_why_every_element_is_a_single_point_when_there_are_no_services():
    found = analyze({key: BRIDGE[key] for key in ("format", "horizon", "system")})
    assert "has no services" in found.to_dict()["warnings"][0]
    assert "takes 1 single hit at" in summary.headline(found)[-1]
    assert analyze(bridge()).to_dict()["warnings"] == []


def test_the_terminal_gives_one_line_to_the_indices_that_were_not_asked_for():
    found = analyze(bridge())
    *kept, last = summary.left_out_in_brief(found)
    assert last.startswith("8 indices for which the file has no inputs")
    assert kept == summary.left_out(found)[:-8]


def test_a_survival_near_one_is_not_stated_as_one():
    assert "with probability 0.9999999." in " ".join(analyze(bridge(), p=0.9999999).to_dict()["notes"])


def test_the_headline_does_not_call_safe_a_system_that_only_a_cascade_can_stop():
    fire = {"kind": "spread", "ignition": 1, "spread": 1}
    found = analyze(bridge({"hazards.hit.elements": ["a"], "cascades": {"fire": fire}}))
    safe, cascade = summary.headline(found)
    assert safe.startswith("No loss") and cascade.endswith("stops it is 1.")
