import pytest

import desim
from tests.support.planning import QUICK, assert_near, exposed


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
