import math
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import desim
from desim.studies.planning.axes import read_axes
from tests.support.planning import QUICK, assert_near, exponential, salvo, scenario

BASE = salvo()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1..3", "1|2|3"),
        ("0.1..0.3", "0.1|0.2|0.3"),
        ("0..24:12 h", "0 h|12 h|24 h"),
        ("1 h..2 h", "1 h|2 h"),
        ("2..3 per d", "2 per d|3 per d"),
        ("20..30:10 km/h", "20 km/h|30 km/h"),
        ("2 h, 30 min, 120 min", "30 min|2 h"),
        ("fifo,shortest", "fifo|shortest"),
        ("{a: 1, b: 2},{a: 3}", "{a: 1, b: 2}|{a: 3}"),
        ("../a.csv,../b.csv", "../a.csv|../b.csv"),
    ],
)
def test_values(text, values):
    assert read_axes(BASE, {"horizon": text})[0].texts == values.split("|")


@given(st.integers(-500, 500), st.integers(0, 100_000))
def test_a_thinned_range_keeps_its_ends(low, span):
    numbers = read_axes(BASE, {"horizon": f"{low}..{low + span}"}, 21)[0].numbers
    assert (numbers[0], numbers[-1]) == (low, low + span)
    assert min(span + 1, 8) <= len(numbers) <= 22


def test_the_length_of_the_mission_gives_g_of_t():
    case = scenario(hazards={"hit": {"arrivals": {"rate": 0.1}}}, wear={"age": {"life": exponential(30)}})
    found = desim.sweep(case, {"horizon": [2, 10]}, replications=500, **QUICK).results
    assert set(found.metric) == {"survivability"}
    for row in found.itertuples():
        assert_near(row.value, row.low, row.high, math.exp(-0.1 * row.horizon))


def test_the_number_of_impacts_gives_the_survival_of_the_bridge():
    bridge = scenario(
        system={
            "nodes": {name: {} for name in "sabt"},
            "links": [list(each) for each in ("sa", "sb", "ab", "at", "bt")],
        },
        services={"route": {"kind": "connectivity", "sources": ["s"], "consumers": ["t"]}},
        hazards={"hit": {"arrivals": {"rate": 1}, "elements": "links"}},
    )
    found = desim.sweep(bridge, {"hazards.hit.impacts": "0..3"}, replications=500, **QUICK)
    for row, truth in zip(found.results.itertuples(), (1, 1, 0.84, 0.52), strict=True):
        assert_near(row.value, row.low, row.high, truth)
    assert found.curves.query("time == 40").G.tolist() == found.results.value.tolist()


def test_a_grid_and_paths_that_move_together():
    vary = {"crews.fitters.count": [2, 3], "repair.any.transfer,repair.any.switch_on": [0, 1]}
    found = desim.sweep(BASE, vary, "downtime", replications=2, **QUICK).results
    assert found[[*vary, "value"]].values.tolist() == [[2, 0, 6], [2, 1, 8], [3, 0, 4], [3, 1, 6]]


def test_a_tornado_is_in_order_of_swing():
    vary = {"repair.any.switch_on": "0..1", "repair.any.restore": "1..4", "crews.fitters.count": "1..3"}
    effects = desim.sweep(BASE, vary, "downtime", replications=2, **QUICK).effects
    assert effects.setting.tolist()[::2] == ["repair.any.restore", "crews.fitters.count", "repair.any.switch_on"]
    assert effects.difference.tolist() == [-6, 12, 0, -8, 0, 1]


def test_sobol_indices_of_a_sum():
    pytest.importorskip("SALib")
    vary = {"repair.any.switch_on": "0..3", "repair.any.transfer": "0..6:2", "mission.loss": "0..1"}
    found = desim.sweep(salvo(1), vary, "downtime", method="sobol", replications=2, **QUICK).indices
    assert found.setting.tolist() == ["repair.any.transfer", "repair.any.switch_on", "mission.loss"]
    for column in ("first_order", "total"):
        assert found[column].tolist() == pytest.approx([0.8, 0.2, 0], abs=0.05)
    rough = desim.sweep(salvo(1), vary, "downtime", method="sobol", samples=16, replications=2, **QUICK).indices
    shares = rough.drop(columns=["setting", "metric"]).to_numpy()
    assert (shares.min(), shares.max()) == (0, 1)


def test_bad_input(monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib.sample.sobol", None)
    two = {"horizon": "1..2", "mission.loss": "0..1"}
    for vary, more, words in (
        (two, {"method": "sobel"}, "sobol"),
        (two, {"samples": 64}, "only Sobol"),
        (two, {"method": "sobol", "samples": 100}, "128"),
        (two, {"method": "sobol"}, r"desim\[sensitivity\]"),
        ({}, {}, "nothing is varied"),
        ({"horizon": "30 min..2 h"}, {}, "mixes units"),
        ({"hazards.hit.impacts": "0.5,1"}, {}, "number of impacts"),
        ({"repair.any.restore": "1..2", "repair.any.restore.mean": "1..2"}, {}, "same thing"),
    ):
        with pytest.raises(desim.InputError, match=words):
            desim.sweep(BASE, vary, **more)
