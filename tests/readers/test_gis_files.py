"""One small network, in each format and coordinate system."""

import itertools
import sqlite3
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import networkx as nx
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import desim
from desim import limits
from desim.exercise.session.packing import pack, unpack
from desim.report.network_layout import layout_of
from desim.runner.checkpoint import fingerprint
from tests.support.reading import read_network

pytestmark = pytest.mark.filterwarnings("ignore")

PLACES = {"works": (-73.99, 40.70), "école": (-73.90, 40.70), "farm": (-73.95, 40.76)}
POINTS = geopandas.GeoDataFrame(
    {"id": list(PLACES), "demand": [None, 2.5, 1]}, geometry=shapely.points(list(PLACES.values())), crs=4326
)
TEE = (-73.95, 40.71)
PIPES = geopandas.GeoDataFrame(
    {"id": ["main", "spur"], "source": ["survey", "plan"]},
    geometry=[
        shapely.LineString([PLACES["works"], (-73.97, 40.68), TEE, PLACES["école"]]),
        shapely.LineString([TEE, PLACES["farm"]]),
    ],
    crs=4326,
)
IDS = ["works", "école", "farm", "junction_1", "main_1", "main_2", "spur"]
ENDS = [(0, 3), (3, 1), (3, 2)]


def loaded(imported, stated_format=2, **more):
    return desim.load({"format": stated_format, "horizon": "9 h", "system": {"import": imported}, **more})


def saved(folder, suffix, crs=4326):
    """The names of its files."""
    paths = []
    for name, frame in (("points", POINTS.to_crs(crs)), ("pipes", PIPES.to_crs(crs))):
        paths.append(folder / f"{'town' if suffix in ('.gpkg', '.gdb') else name}{suffix}")
        if suffix == ".csv":
            frame.to_wkt(rounding_precision=-1).to_csv(paths[-1], index=False)
        else:
            frame.to_file(paths[-1], layer=name, driver={".gdb": "OpenFileGDB", ".kml": "KML"}.get(suffix))
    return list(dict.fromkeys(paths))


def assert_is_the_town(scenario):
    assert (scenario.catalog.ids, scenario.catalog.ends, scenario.warnings) == (IDS, ENDS, ())
    assert [float(each.get("demand", -1)) for each in scenario.catalog.attributes[:3]] == [-1, 2.5, 1]
    geometry = scenario.model.geometry
    for (one, here), (other, there) in itertools.combinations(enumerate(PLACES.values()), 2):
        truth = pyproj.Geod(ellps="WGS84").inv(*here, *there)[2] / 1000
        assert geometry.between(geometry.middle[one], geometry.middle[other]) == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("crs", [4326, 32618, 2263, 3857], ids=["degrees", "metres", "feet", "mercator"])
@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".csv"])
def test_each_format_and_system_gives_the_same_network(tmp_path, suffix, crs):
    assert_is_the_town(loaded({"layers": saved(tmp_path, suffix, crs)} | ({"crs": crs} if suffix == ".csv" else {})))


@pytest.mark.parametrize("suffix", [".gdb", ".kml", ".shp"])
def test_other_formats_plain_zipped_and_in_a_journal(tmp_path, suffix):
    paths = saved(tmp_path, suffix)
    packed = pack(scenario := loaded(paths))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in scenario.files:
            archive.write(path, f"export/{path.relative_to(tmp_path)}")
    for each in (scenario, loaded(tmp_path / "all.zip"), unpack(packed, Path("journal"))):
        assert sorted(each.catalog.ids) == sorted(IDS)
        assert float(each.catalog.attributes[each.catalog.index["école"]]["demand"]) == 2.5


def test_layers_in_different_systems_with_their_own_columns_and_settings(tmp_path):
    POINTS.rename(columns={"id": "Tag"}).to_crs(2263).to_file(tmp_path / "points.shp")
    (town,) = saved(tmp_path, ".gpkg", 32618)
    layers = [
        {"file": tmp_path / "points.shp", "columns": {"id": "Tag"}},
        {"file": town, "layer": "Pipes", "set": {"type": "pipe"}},
    ]
    assert_is_the_town(scenario := loaded({"layers": layers}))
    assert scenario.catalog.select({"type": "pipe"}) == scenario.catalog.select({"layer": "pipes"}) == (4, 5, 6)
    with pytest.raises(desim.InputError, match="Did you mean 'pipes'"):
        loaded({"layers": [{"file": town, "layer": "pipe"}]})


def test_a_shapefile_that_lacks_companions(tmp_path):
    paths = saved(tmp_path, ".shp", 2263)
    before = fingerprint(loaded(paths))
    for suffix in (".prj", ".cpg"):
        for path in paths:
            path.with_suffix(suffix).unlink()
    assert "crs" in loaded(paths).warnings[0].fix and fingerprint(loaded(paths)) != before
    assert_is_the_town(loaded({"layers": paths, "crs": "EPSG:2263"}))
    paths[0].with_suffix(".dbf").unlink()
    with pytest.raises(desim.InputError, match=r"lacks 'points\.dbf'"):
        loaded(paths)


def test_frames_and_graphs_are_read_as_files_are():
    points = POINTS.to_crs(2263).set_index("id")
    assert_is_the_town(scenario := loaded({"layers": [points, PIPES]}))
    points.loc["farm", "demand"] = 9
    assert_is_the_town(unpack(pack(scenario.with_settings({"horizon": "2 h"})), Path("journal")))
    assert fingerprint(loaded({"layers": [points, PIPES]})) != fingerprint(scenario)
    links = pd.DataFrame({"from": [1, 2], "to": [2, 3], "capacity": [4.5, None]})
    graph = nx.MultiDiGraph([(1, 2, {"capacity": 4.5}), (2, 3), (2, 3, {"id": "spare"})])
    graph.nodes[1].update(pos=(3, 4), self=[1], demand=float("nan"))
    table, multi = loaded({"layers": [links]}).catalog, loaded(graph).catalog
    assert table.ids == multi.ids[:-1] == ["1", "2", "3", "1-2", "2-3"] and multi.ids[-1] == "spare"
    assert table.attributes[3]["capacity"] == multi.attributes[3]["capacity"] == 4.5
    assert (multi.directed, multi.attributes[0]["y"], "demand" in multi.attributes[0]) == (True, 4, False)


@pytest.mark.parametrize("crs", [32618, 3857])
def test_a_center_may_be_in_either_axes(tmp_path, crs):
    x, y = (each / 1000 for each in pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*PLACES["farm"]))
    paths, (lon, lat) = saved(tmp_path, ".geojson", crs), PLACES["farm"]
    scattered = {"lon": {"dist": "normal", "mean": lon, "sd": 1e-5}, "lat": lat}
    for center in ([x, y], {"x": x, "y": y}, [lon, lat], {"lon": lon, "lat": lat}, scattered):
        hazard = {"arrivals": {"at": ["1 h"]}, "elements": "nodes", "area": {"center": center, "radius": "30 m"}}
        damaged = desim.simulate(
            loaded(paths, hazards={"hit": hazard}), 1, engine="simpy", jobs=1
        ).elements.times_damaged
        assert list(damaged[damaged > 0].index) == ["farm"]


def test_a_map_keeps_the_shapes_of_lines(tmp_path):
    scenario = loaded(saved(tmp_path, ".geojson", 3857))
    shape = layout_of(scenario.model, scenario.catalog).shapes[IDS.index("main_1")]
    assert shape.ravel().tolist() == pytest.approx([*PLACES["works"], -73.97, 40.68, *TEE])


@pytest.mark.parametrize(
    ("rows", "crs", "words", "km"),
    [
        ("x,y\na,500000,5540000\nb,503000,5544000", None, "metres", 5000),
        ("x,y\na,500000,5540000\nb,503000,5544000", "EPSG:32632", None, 5),
        ("X (m),Y (m)\na,500000,5540000\nb,503000,5544000", "EPSG:32632", None, 5),
        ("Easting,Northing\na,3500000,5540000\nb,3503000,5544000", "EPSG:31467", None, 5),  # Its first axis is north.
        ("x,y\na,0,0\nb,3000,4000", "ft", None, 1.524),
        ("x,y\na,10.25,50.25\nb,10.25,51.25", None, "degrees", 1),
        ("x,y\na,10.25,50.25\nb,10.25,51.25", "EPSG:4326", None, 111.24),
        ("x,y\na,0.25,0.25\nb,3.25,4.25", None, None, 5),
    ],
)
def test_x_and_y_in_a_table(write, rows, crs, words, km):
    scenario = loaded({"nodes": write("a.csv", f"id,{rows}\n")} | ({"crs": crs} if crs else {}))
    assert [words in each.cause and "crs" in each.fix for each in scenario.warnings] == [True] * bool(words)
    assert scenario.model.geometry.between(*scenario.model.geometry.middle) == pytest.approx(km, rel=0.005)


@pytest.mark.parametrize("far", [0, 14, 16, 64])
def test_distances_near_the_equator_are_true_and_format_1_keeps_its_own(write, far):
    places = [(36, far), (36, far + 0.1), (36.1, far), (36, far if far < 60 else 0)]
    path = write("a.csv", "id,wkt\n" + "".join(f"n{n},POINT ({x} {y})\n" for n, (x, y) in enumerate(places)))
    new, old = (
        desim.load({"format": each, "horizon": "1 d", "system": {"import": [str(path)]}}).model.geometry
        for each in (2, 1)
    )
    for one, other in itertools.combinations(range(4), 2):
        truth = pyproj.Geod(ellps="WGS84").inv(*places[one], *places[other])[2] / 1000
        assert new.between(new.middle[one], new.middle[other]) == pytest.approx(truth, rel=0.005)
    assert old.between(*old.middle[:2]) == pytest.approx(11.119508)


def virtual_source(folder):
    """It leads to a local table, which would show in the result if it were followed."""
    (folder / "other.csv").write_text("from,to\nleaked,too\n")
    source = f"<SrcDataSource>{folder / 'other.csv'}</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'


@pytest.mark.parametrize("name", ["a.vrt", "a.shp", "a.gpkg", "a.kml", "a.gdb", "a.zip", "a.kmz"])
def test_a_virtual_source_is_not_opened_under_any_name(tmp_path, write, refusal, name):
    text = virtual_source(tmp_path)
    assert pyogrio.read_info(write("proof.kml", text))["driver"] == "OGR_VRT"
    path = write(name, text)
    if name.endswith((".zip", ".kmz")):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a.vrt", text)
            archive.writestr("../doc.kml", text)
    assert "leaked" not in str(refusal(read_network, path))


def test_kml_is_read_without_what_it_points_to(tmp_path, write):
    mark = "<Placemark><name>{}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
    write("other.kml", f"<kml>{mark.format('leaked')}</kml>")
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    text = f"<kml><!-- {virtual_source(tmp_path)} --><Document>{link}{mark.format('a &amp; b')}</Document></kml>"
    network = read_network(write("a.kml", text))
    assert [node.id for node in network.nodes] == ["a & b"] and "not followed" in " ".join(network.notes)


def test_a_geopackage_runs_no_view_and_no_virtual_table(tmp_path, refusal):
    (path,) = saved(tmp_path, ".gpkg")
    database = sqlite3.connect(path, isolation_level=None)
    database.execute(
        "CREATE VIEW slow AS WITH RECURSIVE n(fid) AS (SELECT 1 UNION SELECT fid + 1 FROM n) SELECT * FROM n"
    )
    database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('slow', 'attributes')")
    assert "'slow'" in " ".join(read_network(path).notes)
    database.execute("PRAGMA writable_schema = ON")
    sql = "CREATE /* ( */ VIRTUAL TABLE other USING VirtualOGR('nowhere.csv')"
    database.execute("INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", (sql,))
    database.close()
    assert "virtual table" in refusal(read_network, path).cause


@pytest.mark.parametrize("name", ["nowhere://no.invalid/a.shp", "/vsimem/a.shp", "/vsizip/none.zip/a.shp"])
def test_an_address_is_refused(name):
    with pytest.raises(desim.InputError, match="only local files"):
        loaded(name)
    with pytest.raises(desim.InputError, match="no such file"):
        desim.check(name)


@pytest.mark.parametrize(("limit", "value"), [("ELEMENTS", 4), ("VALUES", 12)])
def test_the_limits_hold(tmp_path, refusal, monkeypatch, limit, value):
    (path,) = saved(tmp_path, ".gpkg")
    monkeypatch.setattr(limits, limit, value)
    assert f"limit of {value}" in refusal(read_network, path).cause


def test_without_pyogrio_the_extra_is_named(tmp_path, refusal, monkeypatch):
    (path,) = saved(tmp_path, ".gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "desim[gis]" in refusal(read_network, path).fix


@pytest.mark.ci
def test_a_table_is_checked_without_the_libraries_for_geometry(write):
    code = "import sys, desim; desim.check(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, write("a.csv", "id,x,y\na,1,2\n")], capture_output=True, check=True
    )
    assert {b"numpy", b"shapely", b"pyproj", b"pyogrio"}.isdisjoint(run.stdout.split())


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.raw", "0, 100.00, 33", "PSS/E"),
        ("Master.dss", "Clear", "OpenDSS"),
        ("a.txt", "Clear\nNew Circuit.town", "OpenDSS"),
        ("a.json", '{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "pandapower"),
        ("a.nc", "CDF", "PyPSA"),
    ],
)
def test_a_format_that_is_not_read_is_named(write, refusal, name, content, words):
    for command in (desim.check, desim.init, desim.load):
        assert words in refusal(command, write(name, content)).cause


def test_graphml_ports_and_a_stated_system(write):
    keys = '<key id="c" attr.name="crs"/><key id="x" attr.name="x"/><key id="y" attr.name="y"/>'
    node = (
        '<node id="a"><data key="x">9</data><data key="y">48</data><port name="p"><data key="x">1</data></port></node>'
    )
    text = f'<graphml>{keys}<graph><data key="c">epsg:4326</data>{node}</graph></graphml>'
    assert read_network(write("a.graphml", text)).nodes[0].attributes == {"lon": 9, "lat": 48}


def test_lines_are_joined_to_a_table_of_places(tmp_path, write):
    places = zip(PLACES.items(), ("", 2.5, 1), strict=True)
    rows = "".join(f"{name},{lon},{lat},{demand}\n" for (name, (lon, lat)), demand in places)
    files = [write("sites.csv", f"id,lon,lat,demand\n{rows}"), saved(tmp_path, ".shp", 2263)[1]]
    assert_is_the_town(desim.load(desim.init(*files, snap="1 ft", out=tmp_path).write()))


def test_two_tables_of_links_are_not_taken_for_nodes_and_links(write):
    found = desim.check(write("a.csv", "id,from,to\n1,1,2\n2,2,3\n3,3,1\n"), write("b.csv", "id,from,to\n1,1,3\n"))
    assert (found.nodes, found.links) == (3, 4)


def test_init_and_run_warn_of_consumers_that_no_source_reaches(write, tmp_path):
    nodes = write("n.csv", "id,type,demand\nw,reservoir,\na,town,90\nb,town,5\nc,town,5\n")
    starter = desim.init(nodes, write("l.csv", "from,to\nw,a\nb,c\n"), out=tmp_path)
    assert "leaves out 2 of the 3 consumers" in starter.warnings[0].cause
    scenario = desim.load(starter.write())
    assert "2 of the 4 nodes are joined to no source" in desim.check(scenario).warnings[0].cause
    for kind in ("connectivity", "flow"):
        service = {"kind": kind, "sources": ["w"], "consumers": ["a", "b", "c"], "required": 0.5}
        changed = scenario.with_settings({"services.supply": service, "system.assign": []})
        assert "no source reaches 2 of the 3 consumers" in desim.check(changed).warnings[0].cause


@pytest.mark.ci
def test_wntrs_layers_give_a_water_network(public_data, tmp_path):
    paths = [public_data / f"gis/ky4_{name}.geojson" for name in ("junctions", "tanks", "reservoirs", "pipes", "pumps")]
    catalog = loaded(paths).catalog
    assert (catalog.node_count, len(catalog.ends)) == (964, 1158)
    assert catalog.names(catalog.select({"in_service": "false"})) == "'~@Pump-1'"
    assert catalog.select({"one_way": "true"}) == catalog.select({"type": "pump"})
    assert "sources: {type: [tank, reservoir]}" in desim.init(*paths, out=tmp_path).text
