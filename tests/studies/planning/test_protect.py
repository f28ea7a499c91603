import random
from itertools import combinations

import pytest

import desim
from desim.report.planning import protect_summary
from tests.support.planning import QUICK, assert_near, exposed, scenario


def test_gains_are_those_of_the_structure_function():
    case = exposed({"hub": 0.3, "a": 0.4, "b": 0.4, "idle": 0.9, "safe": 0}, "hub and (a or b)")
    found = desim.protect(case, pick=2, replications=400, **QUICK)
    ranking = found.ranking.set_index("element")
    for element, truth in {"hub": 0.3 * 0.84, "a": 0.7 * 0.16, "b": 0.7 * 0.16, "idle": 0}.items():
        assert_near(*ranking.loc[element, ["gain", "gain_low", "gain_high"]], truth)
    assert ranking.index[0] == "hub"
    assert ranking.is_single_point.tolist() == [True, False, False, False]
    assert "safe" not in ranking.index
    assert found.sets.set_index("set").value["best"] == 1


@pytest.mark.parametrize("is_damaged", [True, False])
def test_the_answer_says_if_its_gain_undoes_initial_damage(is_damaged):
    case = exposed({"a": 0.8, "b": 0.1}, "a and b")
    case = case.with_settings({"initial": "[{elements: [a]}]" if is_damaged else "[]"})
    said = " ".join(protect_summary.answer(desim.protect(case, pick=1, replications=64, **QUICK)))
    assert said.startswith("Protect “a”")
    assert ("“a” is damaged at the start" in said) == is_damaged


def test_of_two_that_back_each_other_up_only_one_is_picked():
    case = exposed({"a": 0.8, "b": 0.8, "c": 0.2}, "(a or b) and c")
    found = desim.protect(case, pick=2, replications=200, **QUICK)
    assert set(found.ranking.element[:2]) == {"a", "b"}
    assert found.best[1] == "c"


@pytest.mark.parametrize("others", [2, 18, pytest.param(150, marks=pytest.mark.ci)])
def test_a_pair_that_matters_only_together_is_found(others):
    chances = {f"x{number}": 1.0 for number in range(others)}
    names = [*chances, "b"]
    names.insert(others // 2, "a")
    case = exposed(dict.fromkeys(names, 1.0), f"(a and b) or ({' and '.join(chances)} and a)")
    found = desim.protect(case, pick=2, replications=8, **QUICK)
    assert set(found.ranking.gain) == {0}
    assert sorted(found.best) == ["a", "b"]
    assert found.members.gain.tolist() == [1, 1]


@pytest.mark.ci
def test_screening_keeps_the_element_that_matters_among_many_that_are_hit_more():
    pytest.importorskip("numba")
    case = exposed({f"x{number}": 0.3 for number in range(200)} | {"p": 0.25, "q": 0.25}, "p or q")
    found = desim.protect(case, pick=1, replications=128, engine="compiled", jobs=1)
    assert found.best in (["p"], ["q"])
    assert found.to_dict()["screening"]["simulated"] == 128


def test_candidates_can_be_narrowed_and_less_can_be_better():
    case = exposed({"a": 0.9, "b": 0.5, "c": 0.0}, "a and b")
    found = desim.protect(case, "damaged_primary", elements="b,c", replications=200, **QUICK)
    assert found.best == ["b"]
    assert_near(*found.ranking.loc[0, ["gain", "gain_low", "gain_high"]], 0.5)
    assert desim.protect(case, elements=["c"], replications=20, **QUICK).best == []


def test_bad_input():
    for more, words in (({"metric": "impacts"}, "neither"), ({"pick": 0}, "pick"), ({"elements": "hob"}, "'hub'")):
        with pytest.raises(desim.InputError, match=words):
            desim.protect(exposed({"hub": 0.5}, "hub"), **more)


def struck(nodes, **more):
    return scenario(
        horizon=1, system={"nodes": nodes}, hazards={"hit": {"arrivals": {"at": [0]}, "count": "all"}}, **more
    )


@pytest.mark.parametrize(("size", "seed"), [(5, 0), (5, 1), pytest.param(17, 2, marks=pytest.mark.ci)])
def test_a_budget_buys_the_best_knapsack(size, seed):
    rng = random.Random(seed)
    nodes = {f"n{n}": {"capacity": rng.uniform(1, 9), "protect_cost": rng.randint(3, 9)} for n in range(size)}

    def total(names, key):
        return sum(nodes[name][key] for name in names)

    sets = [each for count in range(6) for each in combinations(nodes, count) if total(each, "protect_cost") <= 15]
    case = struck(nodes | {"unpriced": {"capacity": 99}, "useless": {"capacity": 0, "protect_cost": 0.5}})
    for pick in (None, 1):
        best = max((each for each in sets if len(each) <= (pick or size)), key=lambda each: total(each, "capacity"))
        found = desim.protect(case, "performance", budget=15.5, pick=pick, replications=2, **QUICK)
        assert (found.best, found.cost) == (list(best), total(best, "protect_cost"))


@pytest.mark.ci
def test_a_budget_finds_a_pair_that_matters_only_together():
    nodes = {name: {"protect_cost": 1} for name in (*(f"x{number}" for number in range(18)), "a", "b")}
    case = struck(nodes, services={"works": {"kind": "logic", "rule": "a and b"}})
    assert desim.protect(case, budget=3, replications=2, **QUICK).best == ["a", "b"]


@pytest.mark.ci
def test_a_rare_and_ruinous_loss_is_not_passed_over(monkeypatch):
    monkeypatch.setattr("desim.studies.planning.protect.DEFAULT_REPLICATIONS", 32)
    case = exposed({"shed": 0.5, "dam": 0.01, "hut": 0.2}, "shed or dam or hut")
    case = case.with_settings({f"system.nodes.{name}.loss": n for name, n in {"shed": 2, "dam": 500, "hut": 1}.items()})
    seeds = [n for n in range(9) if desim.simulate(case, 32, n, **QUICK).metrics.value["loss_direct"] < 9][:2]
    for seed in seeds:
        few = desim.protect(case, "loss_direct", pick=1, replications=32, seed=seed, **QUICK)
        assert (few.best, few.settled) == (["shed"], False)
        found = desim.protect(case, "loss_direct", pick=1, seed=seed, **QUICK)
        assert (found.best, found.settled) == (["dam"], True)
    assert seeds


def test_the_target_that_an_attacker_turns_to_is_protected_too():
    nodes = {"a": {"capacity": 5}, "b": {"capacity": 4}, "c": {"capacity": 1}}
    case = struck(nodes, format=2, time_unit="h").with_settings({"hazards.hit.count": 1, "hazards.hit.choose": "worst"})
    assert sorted(desim.protect(case, "performance", pick=2, replications=2, **QUICK).best) == ["a", "b"]


def test_a_bad_budget():
    for nodes, budget, words in (
        ({"a": {}}, 5, "no candidate has"),
        ({"a": {"protect_cost": 9}}, 5, "the least protect_cost is 9"),
        ({"a": {"protect_cost": "dear"}}, 5, "protect_cost of 'a'"),
        ({"a": {"protect_cost": -1}}, 5, "protect_cost of 'a'"),
        ({"a": {"protect_cost": 1}}, float("nan"), "cannot be nan"),
    ):
        with pytest.raises(desim.InputError, match=words):
            desim.protect(struck(nodes), budget=budget)


@pytest.mark.ci
def test_both_engines_protect_the_same_elements():
    pytest.importorskip("numba")
    case = exposed({"hub": 0.3, "a": 0.4, "b": 0.4, "idle": 0.9}, "hub and (a or b)")
    first, second = (desim.protect(case, pick=2, replications=64, engine=e, jobs=1) for e in ("simpy", "compiled"))
    assert first.best == second.best
    assert first.ranking.equals(second.ranking)
