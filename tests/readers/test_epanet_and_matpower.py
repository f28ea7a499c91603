import pytest

from desim.errors import InputError
from tests.support.reading import read_network

WATER = """[TITLE]
A [small] town
[Junctions]
1 10 5 ;replaced below
"b c" 12 -2
[RESERVOIRS]
R 50
[TANKS]
T 1 2 0 4 10 0
[PIPES]
1 R 1 100 12 130 0 CV
shut 1 "b c" 100 12 130 Closed
opened 1 T 100 12 130 0 Closed
[PUMPS]
pump 1 T HEAD 1
[VALVES]
valve T 1 8 PRV 30 0
[DEMANDS]
1 3
1 4
[STATUS]
opened Open
pump 0
[COORDINATES]
1 0 1.5
gone 2 2
[END]
[JUNCTIONS]
ignored 1
"""
GRID = """function mpc = small
mpc.baseMVA = 50;
%{
mpc.bus = [9];
%}
mpc.bus = [
1 3 0 0 0; % slack ]
7, 1, -5, ...
0, 1
8 4 1e1 0 0];
mpc.gen = [1 0 0 Inf -Inf 1 100 1 80; 1 0 0 0 0 1 100 1 20; 7 0 0 0 0 1 100 0 30; 8 0 0 0 0 1 100 1 0];
mpc.branch = [
1 7 0 0.1 0 50 0 0 0 0 1;
1 7 0 0.1 0 0 0 0 2 -5 0;
];
mpc.bus_name = {'North'; 'O''Hare'; '50%'};
"""


def by_id(elements):
    return {element.id: element.attributes for element in elements}


def test_epanet(write):
    network = read_network(write("a.inp", WATER))
    nodes, links = by_id(network.nodes), by_id(network.links)
    assert [node["type"] for node in nodes.values()] == ["junction", "junction", "reservoir", "tank"]
    assert nodes["1"] == {"type": "junction", "elevation": 10, "demand": 7, "x": 0, "y": 1.5}
    assert (nodes["b c"]["supply"], nodes["b c"]["demand"]) == (2, 0)
    assert [name for name, link in links.items() if link.get("one_way")] == ["link_1", "pump", "valve"]
    assert [name for name, link in links.items() if link.get("in_service") is False] == ["shut", "pump"]
    assert (network.nodes[0].line, network.links[0].line) == (4, 11)
    for words in ("Pressure is not modelled", "unknown units", "'gone'"):
        assert words in " ".join(network.notes)


def test_matpower(write):
    network = read_network(write("a.m", GRID))
    assert by_id(network.nodes) == {
        "1": {"type": "bus", "demand": 0, "supply": 100, "generates": True, "label": "North"},
        "7": {"type": "bus", "demand": -4, "supply": 0, "generates": False, "label": "O'Hare"},
        "8": {"type": "bus", "demand": 10, "supply": 0, "generates": False, "in_service": False, "label": "50%"},
    }
    line, shifter = by_id(network.links).values()
    assert line == {"type": "line", "reactance": 0.1, "resistance": 0, "capacity": 50}
    assert shifter.items() >= {"reactance": 0.2, "phase_shift": -5, "base_mva": 50, "in_service": False}.items()
    assert shifter["type"] == "transformer" and "capacity" not in shifter


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "words"),
    [
        ("a.inp", "R 50", "R 5,5", 7, "not a number"),
        ("a.inp", "R 50", "1 50", 7, "two nodes"),
        ("a.inp", "pump 1 T HEAD 1", "pump 1", 15, "too short"),
        ("a.inp", "130 0 CV", "130 0 Shut", 11, "status"),
        ("a.inp", "pump 0", "pmup 0", 23, "no link"),
        ("a.inp", "1 3\n1 4", "1 1e308\n1 1e308", 20, "too large"),
        ("a.inp", "[TITLE]", "[CONDUITS]", None, "SWMM"),
        ("a.m", "mpc.bus_name", "mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3 + 1;", 16, "never run"),
        ("a.m", "0 0];\nmpc.gen", "0 0] / 1000;\nmpc.gen", 6, "never run"),
        ("a.m", "1e1", "30/x", 10, "'30/x'"),
        ("a.m", "1e1", "NaN", 10, "nan"),
        ("a.m", "1e1", "1,5", 10, "6 numbers"),
        ("a.m", "; 8 0", "; 9 0", 11, "bus 9"),
        ("a.m", "8 4", "8.5 4", 10, "bus number"),
        ("a.m", "mpc.branch", "mpc.other", None, "no mpc.branch"),
    ],
)
def test_mistakes_are_placed(write, refusal, name, old, new, line, words):
    problem = refusal(read_network, write(name, (WATER if name == "a.inp" else GRID).replace(old, new)))
    assert words in problem.cause
    assert problem.line == line


@pytest.mark.parametrize(
    ("status", "closed"),
    [
        ("", ["P3"]),
        ("2 10 Closed", ["2", "10", "P3"]),
        ("P1 P2 Closed", ["P1", "P2", "P3"]),
        ("P3 1.2", []),
        ("2 30 Closed\n10 30 Open", ["2", "P3"]),
    ],
)
def test_a_status_for_a_range_and_a_pump_at_speed_0(write, status, closed):
    pipes = "".join(f"{name} a b 1 1 1\n" for name in ("2", "10", "30", "P1", "P2"))
    text = f"[JUNCTIONS]\na 0\nb 0\n[PIPES]\n{pipes}[PUMPS]\nP3 a b POWER 5 SPEED 0\n[STATUS]\n{status}\n"
    links = by_id(read_network(write("a.inp", text)).links)
    assert [name for name, link in links.items() if link.get("in_service") is False] == closed


def test_the_forms_of_code_in_matpowers_own_cases(write):
    text = """fixed = 0;
mpc.baseMVA = 50/3;
mpc.bus = [1 3 0 0 0 0 1 1 0 20/sqrt(4); 2 1 500 100 0 0 1 1 0 10];
mpc.gen = [1 0 0 0 0 1 100 1 Inf];
mpc.branch = [1 2 3 12 0 0 0 0 0 0 1];
[PQ, PV, ...
    VA] = idx_bus;
Vbase = mpc.bus(1, BASE_KV) * 1e3;  %% in volts
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
pf = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
mpc.bus(:, PD) = mpc.bus(:, PD) * pf;
if fixed
    mpc.gen(k, PMAX) = mpc.gen(k, PG);
end
"""
    network = read_network(write("a.m", text))
    source, load = by_id(network.nodes).values()
    assert source["generates"] and "supply" not in source
    # 10 kV on 50/3 MVA makes the base 6 ohms.
    assert (load["demand"], network.links[0].attributes["reactance"]) == pytest.approx((0.4, 2))
    for old, new in (("fixed = 0", "fixed = 1"), ("pf = 0.8", "pf = rand()"), ("pf = 0.8;", "pf = 0.8;\nif unknown")):
        with pytest.raises(InputError, match="never run"):
            read_network(write("a.m", text.replace(old, new)))
