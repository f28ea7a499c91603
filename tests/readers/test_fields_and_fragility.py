import numpy as np
import pytest

from desim.readers.fields import read_field
from desim.readers.fragility import read_fragility

SHAKEMAP = """<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">
<grid_specification nlon="2" nlat="2"/>
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="PGA" units="pctg"/><grid_field index="4" name="PGV" units="cms"/>
<grid_data>
179 41 30 1
-179 41 40 1
179 40 10 1
-179 40 20 1
</grid_data></shakemap_grid>"""


def test_a_shakemap_is_bilinear_even_across_the_date_line(write):
    field = read_field(write("grid.xml", SHAKEMAP), "pga")
    assert (field.unit, field.geographic, field.by_element, field.places.shape) == ("pctg", True, {}, (4, 2))
    found = field.at([179, 180, -179.5, -179, 178, 179, np.nan], [40, 40.5, 40, 41, 40, 42, 40])
    np.testing.assert_allclose(found, [10, 25, 17.5, 40, np.nan, np.nan, np.nan])


def test_a_table_is_a_grid_or_scattered_or_by_element(write):
    grid = read_field(write("a.csv", "x;y;Depth (m)\n0;0;0\n2;0;1\n0;2;2\n2;2;3,5\n"), "depth")
    np.testing.assert_allclose(grid.at([1, 3], [0, 0]), [0.5, np.nan])
    assert (grid.unit, grid.geographic) == ("m", False)
    # At 80° north, 2° to the east is nearer than 1° to the north.
    scattered = read_field(write("a.csv", "lng,lat,pga\n2,80,0.1 g\n0,81,0.2 g\n"), None)
    assert (scattered.unit, list(scattered.at([0], [80]))) == ("g", [0.1])
    assert read_field(write("a.csv", "element,wind\n007,30\n"), None).by_element == {"007": 30}


@pytest.mark.parametrize(
    ("name", "text", "measure", "words"),
    [
        ("a.xml", SHAKEMAP, None, "several measures"),
        ("a.xml", SHAKEMAP, "mmi", "no measure"),
        ("a.xml", SHAKEMAP.replace("179 41 30 1\n", ""), "pga", "3 points"),
        ("a.xml", SHAKEMAP.replace("30 1", "30"), "pga", "not 4 numbers"),
        ("a.csv", "id,pga\na,1\na,2\n", None, "another value"),
        ("a.csv", "id,pga\na,1 g\nb,2 %g\n", None, "mixed"),
        ("a.csv", "id,pga\na,1\nb,\n", None, "not a number"),
        ("a.csv", "lon,lat,pga\n40,-120,1\n", None, "not a coordinate"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_fields_are_refused(write, refusal, name, text, measure, words):
    assert words in refusal(read_field, write(name, text), measure).cause


def test_a_row_that_cannot_be_used_does_not_spoil_the_rest(write):
    states = ",".join(f"LS{n}-Family,LS{n}-Theta_0,LS{n}-Theta_1" for n in (1, 2))
    text = f"""ID,Incomplete,Demand-Type,Demand-Unit,{states}
two,0,PGA,g,lognormal,0.1,0.5,lognormal,0.2,0.4
one,0,PGA,g,lognormal,0.1,0.5,,,
open,1,PGA,g,,,,,,
other,0,PGA,g,normal,0.1,0.5,,,
"""
    rows = read_fragility(write("a.csv", text))
    assert rows["two"] == ("g", "PGA", 2, [(0.1, 0.5), (0.2, 0.4)], "")
    assert rows["one"].curves == [(0.1, 0.5)]
    assert "incomplete" in rows["open"].unusable and "'normal'" in rows["other"].unusable
