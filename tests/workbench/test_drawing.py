"""Islands, footprints and replays, against scenarios that are worked by hand."""

import math

import pytest

import desim
from desim.report.run import timeline_spans
from desim.report.run.timeline_spans import UNREPAIRED, WORK
from desim.workbench.drawing import Drawing
from desim.workbench.replay import Replay, replays

SCENARIO = """
format: 2
horizon: 10 h
system:
  nodes:
    plant: {lon: 9, lat: 50}
    town: {lon: 9, lat: 50.1}
    farm: {lon: 9, lat: 50.3}
    mill: {lon: 9, lat: 50.2}
    depot: {lon: 9.5, lat: 50}
  links: [[plant, town], [farm, mill]]
services:
  power: {kind: connectivity, sources: [plant], consumers: [town]}
hazards:
  storm: {arrivals: {at: 2 h}, elements: nodes, area: {center: [9, 50.1], radius: 5 km}}
repair:
  any: {detect: 1 h, restore: 3 h}
"""
KM_IN_A_DEGREE = 6371.0088 * math.pi / 180


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.yaml").write_text(SCENARIO)
    return tmp_path / "a.yaml"


def test_an_island_is_offered_its_shortest_link_and_a_depot_is_no_island(file):
    drawing = Drawing(desim.load(file))
    assert drawing.islands == [[2, 3]]
    assert drawing.nearest([2, 3]) == (3, [1, 0])
    assert drawing.gap(3, 1) == "11.1 km"


def test_a_footprint_lies_at_its_true_place_or_says_that_it_varies(file):
    scenario = desim.load(file)
    (rim,), _, caption = Drawing(scenario).footprint(scenario.model.hazards[0])
    assert max(rim) == pytest.approx([50.1 + 5 / KM_IN_A_DEGREE, 9])
    assert caption == "Its radius is 5 km."
    scenario = scenario.with_settings({"hazards.storm.area.center": "random"})
    (rim,), _, caption = Drawing(scenario).footprint(scenario.model.hazards[0])
    assert max(rim) == pytest.approx([50.15 + 5 / KM_IN_A_DEGREE, 9.25], abs=1e-3)
    assert "only an example" in caption


@pytest.mark.ci
def test_a_replay_follows_the_timeline_and_refuses_another_scenario(file):
    result = desim.simulate(desim.load(file), 2, engine="simpy", jobs=1, checkpoint=file.parent / "out/checkpoint.npz")
    report = desim.write_report(result, file.parent / "out")
    replay, *_ = replays(file, report).values()
    assert replay.changes == [0, 2, 3, 6, 10]
    seen = [(each.states, each.services_down, len(each.rims)) for each in map(replay.at, (1.9, 2, 3, 6))]
    assert seen == [({}, [], 0), ({1: UNREPAIRED}, ["power"], 1), ({1: WORK}, ["power"], 1), ({}, [], 1)]
    file.write_text(SCENARIO.replace("3 h", "4 h"))
    with pytest.raises(desim.InputError, match="cannot be replayed"):
        replays(file, report)


@pytest.mark.parametrize(("share", "unserved"), [(0, {1}), (0.5, set())])
def test_a_replay_shows_a_sound_consumer_as_unserved_while_its_line_carries_nothing(file, share, unserved):
    text = SCENARIO.replace("elements: nodes", "elements: links, intensity: 2, strength: {bent: 1}")
    file.write_text(text.replace("  links:", f"  damage_states: {{bent: {share}}}\n  links:"))
    drawing = Drawing(desim.load(file))
    replay = Replay(drawing, *timeline_spans.replay(drawing.model, 1, [0]), 1)
    assert replay.at(2).states == {5: UNREPAIRED}
    assert [replay.at(time).unserved for time in (1.9, 2, 5.9, 6, 3)] == [set(), unserved, unserved, set(), unserved]


def test_a_field_shades_each_element_by_its_share_of_the_highest_intensity(file):
    file.with_name("wind.csv").write_text("id,wind\nplant,10\ntown,40\nfarm,0\nmill,20\ndepot,0\n")
    file.write_text(SCENARIO.replace("area: {center: [9, 50.1], radius: 5 km}", "field: {file: wind.csv}"))
    scenario = desim.load(file)
    assert Drawing(scenario).footprint(scenario.model.hazards[0]).shares == {0: 0.25, 1: 1, 3: 0.5}


@pytest.mark.ci
def test_projected_coordinates_are_drawn_at_their_place_on_the_globe(tmp_path):
    pytest.importorskip("pyproj")
    (tmp_path / "a.csv").write_text("id,x,y\na,500000,0\nb,500000,1000\n")
    drawing = Drawing(desim.load(desim.init(tmp_path / "a.csv", out=tmp_path, crs="EPSG:32632").write()))
    assert drawing.is_on_globe
    assert drawing.places[0] == pytest.approx([0, 9])  # Where UTM zone 32's central meridian meets the equator.
