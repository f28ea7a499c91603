import numpy as np
import pytest

from desim.model.geometry import point_at
from tests.support.worked import assert_shares, load, returns, run, times

RADIUS = 6371.0088


def haversine(lon, lat, other_lon, other_lat):
    lon, lat, other_lon, other_lat = map(np.radians, (lon, lat, other_lon, other_lat))
    half = np.sin((other_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return 2 * RADIUS * np.arcsin(np.sqrt(half))


def great_circle(start, end):
    angle, shares = haversine(*start, *end) / RADIUS, np.linspace(0, 1, 20_001)[:, None]
    (lons, lats) = np.radians([start, end]).T
    a, b = np.array([np.cos(lats) * np.cos(lons), np.cos(lats) * np.sin(lons), np.sin(lats)]).T
    x, y, z = (np.sin((1 - shares) * angle) * a + np.sin(shares * angle) * b).T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def line(start, end, more=""):
    nodes = "a: {{lon: {}, lat: {}}}, b: {{lon: {}, lat: {}}}".format(*start, *end)
    return load(f"system: {{nodes: {{{nodes}}}, links: [[a, b]]}}\n{more}")


@pytest.mark.parametrize("extent", [0.01, 1, 80])
def test_distances_on_the_globe(extent):
    rng = np.random.default_rng(1)
    for _ in range(20):
        start, end, center = rng.uniform(-extent, extent, (3, 2)) * [2, 1] + [170, 80 - extent]
        geometry, point = line(start, end).model.geometry, point_at(*center, True)
        assert geometry.distance(point, 0) == pytest.approx(haversine(*center, *start), rel=1e-7)
        nearest = haversine(*center, *great_circle(start, end)).min()
        assert geometry.distance(point, 2) == pytest.approx(nearest, abs=extent * 1e-3)


def test_travel_and_neighbors_across_the_date_line():
    gap = haversine(179.5, -17, -179.5, -17)
    crews = "crews: {boat: {count: 1, base: a, speed: 10 km/h}}\nrepair: {any: {crew: boat}}"
    back = returns(line((179.5, -17), (-179.5, -17), f"initial: [{{elements: [b]}}]\n{crews}"))
    assert back["b"] == pytest.approx(gap / 10, rel=1e-5)
    for within, caught in ((gap * 1.0001, ["a", "b"]), (gap * 0.9999, ["a"])):
        fire = f"cascades: {{fire: {{kind: spread, spread: 1, neighbors: {{within: {within}}}}}}}"
        scenario = line((179.5, -17), (-179.5, -17), f"hazards: {{hit: {{arrivals: {{at: 1}}, elements: a}}}}\n{fire}")
        assert list(times(scenario, "damaged")) == caught


def test_a_random_center_stays_within_a_box_that_spans_the_date_line():
    hazard = f"hazards: {{hit: {{arrivals: {{at: 1}}, area: {{center: random, radius: {haversine(0, 0, 0.5, 0)}}}}}}}"
    assert_shares(run(line((179, 0), (-179, 0), hazard), 500), {"a": 0.25, "b": 0.25, "a-b": 1})


def test_contents_are_where_their_container_is():
    scenario = load("""
        system: {nodes: {depot: {x: 0, y: 0}, hut: {x: 3, y: 4}, radio: {inside: hut}}}
        initial: [{elements: [radio]}]
        crews: {hands: {count: 1, base: depot, speed: 1 km/h}}
        repair: {any: {crew: hands}}
    """)
    assert returns(scenario) == {"radio": 5}
