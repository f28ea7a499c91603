"""The worst case of G(t, n), and the expected level, against sums over every hit and every state of wear."""

import math
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pytest

import desim
from desim.exact import worst_losses
from desim.studies.analysis import levels

NODES = ["s", "a", "b", "t"]
LINKS = list(combinations(NODES, 2))
DEMAND = {"a": 1, "b": 2, "t": 5}
MEAN_LIVES = {"a": 30, "s-t": 10, "s-b": 20}


def network(settings=None):
    wear = {
        f"age{mean}": {"elements": [each], "life": {"dist": "exponential", "mean": mean}}
        for each, mean in MEAN_LIVES.items()
    }
    document = {
        "format": 1,
        "horizon": 10,
        "system": {"nodes": {"s": {}} | {n: {"demand": d} for n, d in DEMAND.items()}, "links": list(map(list, LINKS))},
        "services": {"reach": {"kind": "connectivity", "sources": ["s"], "consumers": list(DEMAND), "required": 0.6}},
        "hazards": {"hit": {"arrivals": {"rate": 1}, "elements": "links"}},
        "wear": wear,
    }
    return desim.load(document, settings)


def expected(hits, time, score=float):
    total = 0.0
    for worn in product((False, True), repeat=len(MEAN_LIVES)):
        lost = {each for each, is_worn in zip(MEAN_LIVES, worn, strict=True) if is_worn}
        graph = nx.Graph([link for link in LINKS if link not in hits and not lost & {*link, "-".join(link)}])
        graph.add_node("s")
        level = sum(DEMAND.get(node, 0) for node in nx.node_connected_component(graph, "s")) / 8
        lasts = (math.exp(-time / mean) for mean in MEAN_LIVES.values())
        total += score(level) * math.prod(1 - p if w else p for p, w in zip(lasts, worn, strict=True))
    return total


def works(level):
    return level >= 0.6


@pytest.mark.parametrize("time", [0, 4, 10])
def test_the_worst_structure(time):
    table = desim.analyze(network()).mission.query(f"time == {time} and impacts < 5")
    least = [min(expected(hits, time, works) for hits in combinations(LINKS, n)) for n in range(5)]
    assert least[2] > 0 == least[3]
    for _, rows in table.groupby("model"):
        assert list(rows["worst"]) == pytest.approx([each / least[0] for each in least])
        assert (rows["worst"] <= rows["G"] + 1e-12).all()


def test_a_worst_structure_that_is_not_searched_for_is_unknown(monkeypatch):
    monkeypatch.setattr(worst_losses, "_MOST_STEPS", 0)
    rows = desim.analyze(network()).to_dict()["mission"]
    assert {row["impacts"] for row in rows if row["worst"] is None} == {2}


@pytest.mark.parametrize("time", [0, 10])
def test_the_expected_level(time):
    table = desim.analyze(network()).levels.query(f"time == {time} and impacts < 4")
    assert set(table["method"]) == {"enumerated"}
    for model, ways in (("any", lambda n: product(LINKS, repeat=n)), ("intact", lambda n: permutations(LINKS, n))):
        truth = np.array([np.mean([expected(hits, time) for hits in ways(n)]) for n in range(4)])
        rows = table[table["model"] == model]
        assert list(rows["level"]) == pytest.approx(truth)
        assert list(rows["G"]) == pytest.approx(truth / truth[0])


def test_the_sampled_level_is_within_four_standard_errors(monkeypatch):
    exact = desim.analyze(network()).levels
    monkeypatch.setattr(levels, "_ENUMERATION_SECONDS", 1e-9)
    found = desim.analyze(network(), 600).levels
    assert set(found["method"]) == {"sampled"}
    for value, low, high in (("level", "low", "high"), ("G", "G_low", "G_high")):
        assert (found[high] - found[low]).max() < 0.1
        assert (2 * found[low] - found[value] - 1e-12 <= exact[value]).all()
        assert (exact[value] <= 2 * found[high] - found[value] + 1e-12).all()


def test_a_lost_system_serves_nothing():
    table = desim.analyze(network({"mission.lost_when": "damaged(a)"})).levels
    level = table.query("model == 'any' and time == 10 and impacts == 0")["level"]
    assert level.item() == pytest.approx(math.exp(-10 / 30))


def test_one_consumer_has_no_curve_of_levels():
    found = desim.analyze(network({"services.reach.consumers": ["t"]}))
    assert found.levels.empty
    assert "Expected level after n impacts" in set(found.left_out["name"])
