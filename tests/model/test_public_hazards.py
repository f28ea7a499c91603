"""A real ShakeMap, in percent of g, against the Hazus curves, in g."""

import pytest
from scipy import stats

from tests.support.worked import assert_near, load, refusal, run

SHAKEMAP, HAZUS = "hazard/m5.8.nyc.grid.xml", "hazus/power_fragility.csv"


def quake(folder, lon, lat, measure="PGA", strength=None):
    strength = strength or f"{{file: '{folder / HAZUS}', row: $class}}"
    return f"""
        system:
          nodes: {{substation: {{lon: {lon}, lat: {lat}, class: EP.S.L.A}}}}
          damage_states: {{slight: 0.9, moderate: 0.5, extensive: 0.2, complete: 0}}
        hazards:
          quake:
            arrivals: {{at: 0}}
            field: {{file: '{folder / SHAKEMAP}', measure: {measure}}}
            strength: {strength}
    """


def test_damage_follows_the_published_curves(shared_data):
    rows = (shared_data / SHAKEMAP).read_text().partition("<grid_data>")[2].partition("</grid_data>")[0]
    lon, lat, percent = max((row.split()[:3] for row in rows.strip().splitlines()), key=lambda row: float(row[2]))
    curves = [(0.15, 0.7), (0.29, 0.55), (0.45, 0.45), (0.9, 0.45)]
    reached = [stats.lognorm(sigma, scale=median).cdf(float(percent) / 100) for median, sigma in curves]
    assert 0.1 < reached[3] < 0.9
    level = 1 - sum(chance * drop for chance, drop in zip(reached, (0.1, 0.4, 0.3, 0.2), strict=True))
    assert_near(run(load(quake(shared_data, lon, lat)), 3000), {"damaged_primary": reached[0], "performance": level})


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"strength": "0.3"}, "plain number"),
        ({"measure": "PGV"}, "the intensity is in 'm/s'"),
        ({"lon": 40.55, "lat": -74.03}, "covers none"),
    ],
)
def test_what_cannot_come_out_right_is_refused(shared_data, keys, said):
    assert said in refusal(quake(shared_data, **{"lon": -74.03, "lat": 40.55} | keys))
