import json

import pytest

from desim.readers.formats import read_layers
from desim.readers.network import LayerFile, Options
from tests.support.reading import read_network, read_tables


def ends(network):
    return [(link.id, link.tail, link.head) for link in network.links]


def test_usual_headers_gain_our_names_and_keep_their_own(write):
    nodes = write("n.csv", "Bus ID;Name;LNG;Lat;MW Load\n007;NO;8,5;47,25;\n1,10;b;8;47;n/a\n")
    network = read_tables(nodes, write("l.tsv", "From Bus\tTo Bus\tX\tRating (MW)\n007\t1,10\t0.1\t50\n"))
    first, second = network.nodes
    assert (first.id, second.id) == ("007", "1,10")
    assert first.attributes.items() >= {"label": "NO", "lon": "8.5", "LNG": "8.5", "lat": "47.25"}.items()
    assert "demand" not in first.attributes | second.attributes
    assert network.links[0].attributes.items() >= {"X": "0.1", "reactance": "0.1", "capacity": "50"}.items()


def test_a_reactance_called_x_is_no_coordinate(write):
    assert read_network(write("l.csv", "from,to,x\na,b,0.1\n")).links[0].attributes == {"X": "0.1", "reactance": "0.1"}


def test_coordinates_in_metres_become_km(write):
    assert read_network(write("n.csv", "id,X (m),Y (m)\na,1500,0\n")).nodes[0].attributes["x"] == 1.5


def test_columns_names_what_is_not_recognized(write, refusal):
    path = write("l.csv", "Here,There,Size,capacity\na,b,5,9\n")
    assert "import.columns" in refusal(read_network, path).fix
    network = read_network(path, {"from": "here", "to": "There", "capacity": "Size"})
    assert network.links[0].attributes.items() >= {"capacity": "5", "CAPACITY": "9"}.items()
    assert "'Size'" in refusal(read_network, path, {"from": "Here", "to": "There", "capacity": "Sise"}).fix


def test_nothing_is_dropped_or_merged(write):
    nodes = write("n.csv", "id,label,x,y\na,Mill,0,0\nb,Mill,1,1\nc,,,\n")
    network = read_tables(nodes, write("l.csv", "id,from,to\n,a,b\n,a,b\na-b,b,a\nc,a,a\np,a,b\np,a,b\n"))
    assert [link.id for link in network.links] == ["a-b_2", "a-b_3", "a-b", "link_c", "p", "p_2"]
    assert network.links[3].attributes["label"] == "c"
    for words in ("4 links are parallel", "self-loop", "isolated", "'Mill'", "no coordinates", "link_ID", "ID_2"):
        assert words in " ".join(network.notes)


def test_links_may_name_nodes_by_another_column(write):
    network = read_tables(write("n.csv", "id,name\n1,a\n2,b\n"), write("l.csv", "from,to\na,b\n"))
    assert [node.id for node in network.nodes] == ["a", "b"]


def test_a_node_called_source_is_not_a_header(write):
    network = read_network(write("n.csv", "Thing,Size\nsource,1\nsink,2\n"), {"id": "Thing"})
    assert [node.id for node in network.nodes] == ["source", "sink"]


@pytest.mark.parametrize(
    ("nodes", "links", "file", "line", "words"),
    [
        ("id\na\nb\na\n", "from,to\na,b\n", "n.csv", 4, "two nodes"),
        ("id,x\na,1\n,2\n", "from,to\na,a\n", "n.csv", 3, "no id"),
        ("id\npump\ntown\n", "from,to\npump,town\npump,twon\n", "l.csv", 3, "'twon'"),
        ("id\na\n", "from,to\na,a\na,\n", "l.csv", 3, "lacks one of its ends"),
        ("id\na\n", "id,to\np,a\n", "l.csv", 1, "links' from"),
    ],
)
def test_mistakes_are_placed(write, refusal, nodes, links, file, line, words):
    problem = refusal(read_tables, write("n.csv", nodes), write("l.csv", links))
    assert problem.file.endswith(file) and problem.line == line and words in problem.cause


def test_one_workbook_holds_both_tables(workbook):
    path = workbook(About=[["Made in May"]], B=[["source", "target"], [1, 2]], A=[["Sites"], [], ["id"], [1], [2], [3]])
    for network in (read_network(path), read_tables(path, path)):
        assert (len(network.nodes), ends(network)) == (3, [("1-2", "1", "2")])
        assert any("'About'" in note for note in network.notes)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.edges", "# a ring\n1 2\n2   3 # last\n"),
        ("a.txt", "1\t2\t0.5\n2\t3\t1\n"),
        ("a.txt", "from to\n1 2\n2 3\n"),
        ("a.txt", "Source\tTarget\tType\n1\t2\tx\n2\t3\ty\n"),
        ("a.edgelist", "1 2 {'capacity': 4, 'a': 'b'}\n2 3 {}\n"),
        ("a.csv", "1,2\n2,3\n"),
        ("a.el", "1 -- 2\n2 -- 3\n"),
        ("a.el", "1 2 0,5\n2 3 1,5\n"),
    ],
)
def test_edge_lists(write, name, text):
    assert ends(read_network(write(name, text))) == [("1-2", "1", "2"), ("2-3", "2", "3")]


def test_ids_with_spaces_in_an_edge_list(write, refusal):
    for text in ('"New York" Boston\n', "New York,Boston\n", "New York\tBoston\n"):
        assert [node.id for node in read_network(write("a.txt", text)).nodes] == ["New York", "Boston"]
    assert refusal(read_network, write("a.txt", "a b\nNew York Boston\n")).line == 2


def layer(*features, **more):
    shaped = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": properties}
        for kind, places, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": shaped, **more})


def test_geojson_lines_join_by_name_or_by_place(write):
    text = layer(
        ("Point", [8, 47, 400], {"id": 1, "note": None}),
        ("Polygon", [[[8, 48], [10, 48], [10, 50], [8, 48]]], {"id": "b"}),
        ("LineString", [[0, 0], [1, 1]], {"source": 1.0, "target": "b"}),
        ("MultiLineString", [[[8.00000001, 47], [7, 47]], [[7, 47], [6, 47]]], {}),
    )
    network = read_layers([LayerFile(write("a.geojson", text))], Options(format=1))
    assert [(node.id, node.attributes) for node in network.nodes] == [
        ("1", {"lon": 8, "lat": 47}),
        ("b", {"lon": 9, "lat": 49}),
        ("junction_1", {"lon": 6, "lat": 47}),
    ]
    assert [(link.tail, link.head) for link in network.links] == [("1", "b"), ("1", "junction_1")]


def test_projected_geojson_is_not_taken_for_degrees(write, refusal):
    point = ("Point", [500_000, 4_000_000], {"id": "a"})
    assert "longitude" in refusal(read_network, write("a.geojson", layer(point))).cause
    path = write("a.geojson", layer(point, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}))
    assert read_network(path).nodes[0].attributes.items() >= {"x": 500, "y": 4000, "lon": 9}.items()


def test_ends_that_passed_through_floating_point_find_their_nodes(write):
    network = read_tables(write("n.csv", "id\n1\n2\n2.0\n"), write("l.csv", "from,to\n1.0,2.0\n"))
    assert ends(network) == [("1-2.0", "1", "2.0")]
    assert "'1.0'" in network.notes[0]
