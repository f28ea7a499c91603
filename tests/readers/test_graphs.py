import networkx
import pytest

from tests.support.reading import read_network

KEYS = """<key id="c" for="edge" attr.name="Capacity" attr.type="double"><default>5</default></key>
<key id="i" for="edge" attr.name="id" attr.type="string"/>"""


def graphml(body, default="undirected"):
    nodes = '<node id="007"/><node id="b"/>'
    return f'<graphml>{KEYS}<graph edgedefault="{default}">{nodes}\n{body}</graph></graphml>'


def edge(inside="", more=""):
    return f'<edge source="007" target="b" {more}>{inside}</edge>'


@pytest.mark.parametrize(("suffix", "save"), [(".graphml", networkx.write_graphml), (".gml", networkx.write_gml)])
def test_what_networkx_writes_is_read(tmp_path, suffix, save):
    graph = networkx.MultiDiGraph([("a", "b", {"capacity": 1.5}), ("a", "b"), ("b", "b")])
    graph.add_node("c", Longitude=8.5, Latitude=47, name='Zürich & "Co"')
    save(graph, tmp_path / f"a{suffix}")
    network = read_network(tmp_path / f"a{suffix}")
    assert (len(network.nodes), len(network.links), network.directed) == (3, 3, True)
    assert network.nodes[2].attributes.items() >= {"lon": 8.5, "lat": 47, "name": 'Zürich & "Co"'}.items()
    assert network.links[0].attributes["capacity"] == 1.5
    assert network.links[1].id == network.links[0].id + "_2"


def test_graphml_defaults_directions_and_ids(write):
    named = [edge(f'<data key="i">{name}</data>') for name in ("e1", "e2", "e2")]
    network = read_network(
        write("a.graphml", graphml("".join(named) + edge('<data key="c">2</data>', 'directed="true"')))
    )
    assert [link.id for link in network.links] == ["e1", "007-b", "007-b_2", "007-b_3"]
    assert [link.attributes["capacity"] for link in network.links] == [5, 5, 5, 2]
    assert ["one_way" in link.attributes for link in network.links] == [False, False, False, True]
    assert not network.directed


def test_yed_labels_and_groups(write):
    body = '<node id="g"><data key="d"><y:Shape><y:NodeLabel>Plant<y:Model/></y:NodeLabel></y:Shape></data>'
    network = read_network(write("a.graphml", graphml(body + '<graph><node id="h"/></graph></node>')))
    assert [(node.id, node.attributes) for node in network.nodes[2:]] == [("g", {"label": "Plant"}), ("h", {})]


def test_gml_keeps_ids_as_typed_and_flattens_lists(write):
    text = 'Creator "me"\ngraph [ # two\n node [ id 007 graphics [ w 2 ] ] node [ id 7 label "a ] b" ] ]'
    assert [(node.id, node.attributes) for node in read_network(write("a.gml", text)).nodes] == [
        ("007", {"graphics.w": 2}),
        ("7", {"label": "a ] b"}),
    ]


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        ("a.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>', 1, "entities"),
        ("a.graphml", '<!DOCTYPE a SYSTEM "a.dtd"><graphml>&b;</graphml>', 1, "entities"),
        ("a.graphml", "<graphml>" + "<a>" * 99, 1, "nested"),
        ("a.graphml", "\n<graphml>\n<graph>", 3, "well-formed"),
        ("a.graphml", graphml("<hyperedge/>"), 3, "hyperedge"),
        ("a.graphml", graphml(edge('<data key="c">many</data>')), 3, "'many'"),
        ("a.graphml", graphml('<edge source="7" target="b"/>'), 3, "'7'"),
        ("a.xml", "<html/>", 1, "not GraphML"),
        ("a.gml", "graph [\nnode [ id 1", 2, "ends inside"),
        ("a.gml", "graph [ " + "a [ " * 99, 1, "nested"),
        ("a.gml", "<gml:FeatureCollection/>", None, "XML"),
        ("a.geojson", "[" * 100_000, None, "nested"),
        ("a.geojson", '{"features":\n[,]}', 2, "not valid JSON"),
        ("a.xyz", "a", None, "suffix"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(write, refusal, name, text, line, words):
    problem = refusal(read_network, write(name, text))
    assert words in problem.cause
    assert problem.line == line
