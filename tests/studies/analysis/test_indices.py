"""Each index against a value that is published, or worked by hand."""

import math

import pytest
from scipy.stats import norm

import desim
from desim.studies.analysis.analyze import analyze

PUMPS = {
    "format": 1,
    "horizon": 1,
    "system": {
        "nodes": {
            "a": {"capacity": 50, "loss": 5, "takes": 9, "gives": 2},
            "b": {"capacity": 40, "loss": 30, "takes": 3, "gives": 10},
            "c": {"capacity": 30, "loss": 20, "takes": 4, "gives": 1},
        }
    },
    "services": {"water": {"kind": "capacity", "demand": 56}},
}


def values(blocks, base=PUMPS, **options):
    return {
        name: each["value"]
        for name, each in analyze(base | {"analysis": blocks}, **options).to_dict()["measures"].items()
    }


def test_the_published_event_tree():
    def second_damage(p, failure):
        return {"p": p, "direct": 2000, "then": [{"p": failure, "indirect": 10000}]}

    first = {
        "p": 0.4,
        "direct": 1000,
        "then": [{"p": 0.3, "indirect": 10000}, {"p": 0.7, "then": [second_damage(0.9, 0.9)]}],
    }
    found = analyze({"format": 1, "event_tree": [first, {"p": 0.6, "then": [second_damage(0.2, 0.1)]}]})
    document = found.to_dict()
    assert [document[f"risk_{key}"] for key in ("direct", "indirect", "index")] == pytest.approx(
        [1144, 3588, 1144 / 4732]
    )
    assert found.end_states["probability"].sum() == pytest.approx(1)
    assert list(found.losses.iloc[-1]) == pytest.approx([13000, 0.4 * 0.7 * 0.9 * 0.9])
    assert found.losses["exceedance"][0] == pytest.approx(1)


def test_indices_that_need_no_system():
    damages = {"x": {"given": {"f": 0.5, "q": 0.2}, "failure": 0.4}, "y": {"given": {"q": 0.1}, "failure": 1}}
    margins = {"load": {"mean": 10, "sd": 3}, "intact": {"mean": 30, "sd": 4}, "correlation": 0.5}
    blocks = {
        "chain": {"hazards": {"f": 0.02, "q": 0.1}, "damages": damages},
        "load": {"intact": 80, "damaged": {"x": 60, "y": 20}},
        "reliability_index": margins | {"damaged": {"x": {"mean": 16, "sd": 3}, "y": {"mean": 25, "sd": 4}}},
    }
    found = values(blocks, {"format": 1})
    assert found["chain"] == pytest.approx(0.4 * (0.01 + 0.02) + 0.01)
    assert found["load"] == 0.25
    assert found["reliability_index"] == pytest.approx((6 / 3) / (20 / math.sqrt(13)))


def test_conditional_index_and_failure_ratio():
    found = values({"conditional": {"most_lost": 2}}, p=0.9)
    assert (found["conditional.1"], found["conditional.2"]) == (pytest.approx(0.81), 0)
    assert found["structural_vulnerability"] == pytest.approx(0.19)
    assert found["failure_ratio"] == pytest.approx(0.028 / 0.19)
    any_one = PUMPS | {"services": {"water": {"kind": "capacity", "demand": 30}}}
    assert values({"conditional": {"most_lost": 2}}, any_one, p=0.9)["conditional.2"] == pytest.approx(0.9)


def test_n_minus_1_also_gives_the_load_index():
    found = values({"n_minus_1": {"service": "water", "load_factor": {"dist": "normal", "mean": 1, "sd": 0.1}}})
    assert (found["load_factor.damaged"], found["load"]) == pytest.approx((70 / 56, 70 / 120))
    assert found["n_minus_1"] == pytest.approx(norm.cdf(2.5))


@pytest.mark.parametrize(
    ("service", "borne"),
    [({"kind": "flow"}, 1.6), ({"kind": "power"}, 1.2), ({"kind": "power", "dispatch": "optimal"}, 1.2)],
)
def test_n_minus_1_lets_flows_redistribute(service, borne):
    # Power splits evenly over equal lines, so the weakest limits it; a flow fills each to its own capacity.
    links = [{"from": "s", "to": "t", "capacity": each} for each in (30, 50, 60)]
    grid = {
        "system": {"nodes": {"s": {"supply": 500}, "t": {"demand": 50}}, "links": links},
        "services": {"g": service | {"sources": ["s"], "consumers": ["t"]}},
        "hazards": {"hit": {"arrivals": {"rate": 1}, "elements": "links"}},
    }
    found = values({"n_minus_1": {"service": "g"}}, PUMPS | grid)
    assert (found["load_factor.damaged"], found["n_minus_1"]) == (pytest.approx(borne, rel=1e-5), 1)


def test_energy_takes_the_hardest_step_of_the_easiest_chain_that_ends_in_failure():
    energy = {"needed": "$takes", "released": "$gives"}
    assert values({"energy": energy | {"chains": [["a", "b", "c"]]}})["energy"] == pytest.approx(3 / 2)
    assert values({"energy": energy | {"chains": [["a", "b", "c"], ["b", "a"], ["b"]]}})["energy"] == pytest.approx(0.9)


@pytest.mark.parametrize(("threshold", "count"), [(30, 1), (50, 2), (51, 3), (56, None)])
def test_k_a(threshold, count):
    assert values({"loss_threshold": threshold})["k_a"] == count


def test_criticality_and_its_states():
    system = {"nodes": ["top", "x", "y", "lamp"], "links": [["top", "x"], ["top", "y"]]}
    tasks = {"read": {"top": 1, "x": 1, "y": 1, "lamp": 0}, "act": {"top": 0.5, "x": 0.5, "y": 0.5}}
    block = {
        "parallel": [["x", "y"]],
        "most_lost": 1,
        "functions": {"f": {"top": "top", "bottom": ["x", "y"], "tasks": tasks}},
    }
    found = analyze({"format": 1, "horizon": 1, "system": system, "analysis": {"criticality": block}}, p=0.9)
    assert list(found.criticality["criticality"]) == [0.5, 0.25, 0.25, 0]
    measures = [0.1 * 0.9**3 * each for each in (0, 0.5 * 6, 0.5 * 6, 10)]
    assert list(found.function_states.loc[0, ["states", "least", "mean", "surviving"]]) == pytest.approx(
        [4, 0, sum(measures) / 4, 0.75]
    )


def test_an_index_without_inputs_says_what_it_needs():
    reasons = dict(analyze(PUMPS).left_out.to_numpy())
    assert "analysis.energy" in reasons["Energy index"]
    assert "event_tree" in reasons["Risk index"]


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"event_tree": [{"p": 0.7}, {"p": 0.6}]}, "add up to 1.3"),
        ({"event_tree": [{"p": 0.7, "then": [{"p": 0.1, "indirct": 3}]}]}, "Did you mean 'indirect'"),
        ({"analysis": {"laod": {}}}, "Did you mean 'load'"),
        ({"analysis": {"load": {"intact": 3, "damaged": {}}}}, "empty"),
        (
            {"analysis": {"chain": {"hazards": {"f": 0.1}, "damages": {"x": {"given": {"g": 1}, "failure": 1}}}}},
            "no such hazard",
        ),
        ({"analysis": {"energy": {"needed": "$nope", "released": 1, "chains": [["a", "b"]]}}}, "no attribute 'nope'"),
        ({"analysis": {"energy": {"needed": 1, "released": 1, "chains": [["a", "a"]]}}}, "only once"),
        (
            {
                "analysis": {
                    "criticality": {"functions": {"f": {"top": "a", "bottom": "nodes", "tasks": {"t": {"z": 1}}}}}
                }
            },
            "id 'z'",
        ),
        (
            {"analysis": {"n_minus_1": {"service": "s"}}, "services": {"s": {"kind": "logic", "rule": "a"}}},
            "no capacity",
        ),
    ],
)
def test_mistakes_in_the_blocks_are_found_on_loading(part, words):
    with pytest.raises(desim.InputError, match=words):
        desim.load(PUMPS | part)


def test_a_block_that_needs_a_system_is_refused_without_one():
    with pytest.raises(desim.InputError, match="needs a system"):
        analyze({"format": 1, "analysis": {"loss_threshold": 3}})
