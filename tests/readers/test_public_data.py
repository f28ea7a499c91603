from pathlib import Path

import pytest

from desim.readers.fields import read_field
from desim.readers.fragility import read_fragility
from tests.support.reading import read_network, read_tables


@pytest.mark.parametrize(
    ("name", "nodes", "links", "reported"),
    [
        ("zoo/Geant2012.gml", 40, 61, "3 nodes have no coordinates"),
        ("zoo/Geant2012.graphml", 40, 61, "3 nodes have no coordinates"),
        ("zoo/Arpanet19728.gml", 29, 32, "labels are repeated"),
        ("zoo/Ntt.gml", 47, 216, "153 links are parallel"),
        ("zoo/Ntt.graphml", 47, 216, "15 nodes are isolated"),
        ("zoo/Cogentco.graphml", 197, 245, "'None'"),
        ("zoo/Kdl.graphml", 754, 899, "63 labels are repeated"),
        ("matpower/pglib_opf_case24_ieee_rts.m", 24, 38, "33 generators"),
        ("matpower/pglib_opf_case118_ieee.m", 118, 186, "35 of them 0 MW"),
        ("matpower/pglib_opf_case1354_pegase.m", 1354, 1991, "negative demand"),
        ("epanet/Net3.inp", 97, 119, "72 links have the id of a node"),
        ("epanet/Net6.inp", 3356, 3892, "closed"),
    ],
)
def test_published_counts(public_data, name, nodes, links, reported):
    network = read_network(public_data / name)
    assert (len(network.nodes), len(network.links)) == (nodes, links)
    assert reported in " ".join(network.notes)


def test_csv_and_geojson_of_one_grid_agree(public_data):
    folder = public_data / "rts_gmlc"
    table, layer = (read_tables(folder / f"bus.{end}", folder / f"branch.{end}") for end in ("csv", "geojson"))
    assert (len(table.nodes), len(table.links)) == (73, 120)
    for one, other in zip(table.nodes + table.links, layer.nodes + layer.links, strict=True):
        assert one.id == other.id
        for name in ("lon", "lat", "demand", "capacity", "reactance", "x"):
            assert float(one.attributes.get(name, -1)) == pytest.approx(other.attributes.get(name, -1))


@pytest.mark.parametrize("name", ["Net1.inp", "Net3.inp", "Net6.inp"])
@pytest.mark.filterwarnings("ignore")
def test_epanet_agrees_with_wntr(name):
    wntr = pytest.importorskip("wntr")
    path = next(Path(wntr.__file__).parent.rglob(name))
    network, model = read_network(path), wntr.network.WaterNetworkModel(str(path))
    assert {node.id for node in network.nodes} == set(model.node_name_list)
    for node in network.nodes:
        ours, theirs = node.attributes, model.get_node(node.id)
        assert (ours["type"], ours["x"], ours["y"]) == (theirs.node_type.lower(), *theirs.coordinates)
        demand = sum(each.base_value for each in getattr(theirs, "demand_timeseries_list", ()))
        assert ours.get("demand", 0) * wntr.epanet.util.FlowUnits.GPM.factor == pytest.approx(demand)
    assert len(network.links) == model.num_links
    for link in network.links:
        ours, theirs = link.attributes, model.get_link(link.attributes.get("label", link.id))
        assert (link.tail, link.head) == (theirs.start_node_name, theirs.end_node_name)
        assert ours["type"] == theirs.link_type.lower()
        assert ours.get("in_service", True) == (theirs.initial_status != wntr.network.LinkStatus.Closed)
        is_one_way = theirs.link_type == "Pump" or getattr(theirs, "valve_type", "") in ("PRV", "PSV")
        assert ours.get("one_way", False) == (is_one_way or getattr(theirs, "check_valve", False))


def test_shakemap_and_hazus(public_data):
    field = read_field(public_data / "hazard" / "m5.8.nyc.grid.xml", "PGA")
    assert (field.unit, len(field.values)) == ("pctg", 161 * 123)
    assert field.at(*field.places.T) == pytest.approx(field.values)
    rows = read_fragility(public_data / "hazus" / "power_fragility.csv")
    assert [len(row.curves) for row in rows.values()] == [4] * 12
