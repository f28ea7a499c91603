"""Published grids, through our reader, against PYPOWER fed by a parse of its own."""

import math
import random
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import pytest
from pypower import api
from pypower.api import makeBdc, ppoption, rundcpf
from pypower.idx_brch import BR_STATUS, F_BUS, PF, RATE_A, SHIFT, T_BUS, TAP
from pypower.idx_bus import BUS_I, BUS_TYPE, GS, PD, PQ, PV, REF
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PG, PMAX
from scipy import sparse
from scipy.optimize import linprog

from desim.model.network import Network
from tests.support.power import PowerSolver
from tests.support.reading import read_network

PEGASE = Path(__file__).resolve().parents[3] / "shared/data/matpower/pglib_opf_case1354_pegase.m"
TABLES = ("bus", "gen", "branch")
GRIDS = [
    *("case24_ieee_rts", "case118", "case300"),
    pytest.param("pegase", marks=pytest.mark.skipif(not PEGASE.exists(), reason="this published grid is not here")),
]

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@cache
def text_of(grid):
    """PYPOWER's own cases as MATPOWER files. The larger ones get ratings and phase shifters, which they lack."""
    if grid == "pegase":
        return PEGASE.read_text()
    case = getattr(api, grid)()
    if grid != "case24_ieee_rts":
        case["branch"][:, RATE_A] = np.random.default_rng(1).integers(40, 400, len(case["branch"]))
        case["branch"][::50, SHIFT] = 0.5
    tables = {name: "".join(" ".join(map(repr, row)) + ";\n" for row in case[name].tolist()) for name in TABLES}
    head = f"function mpc = {grid}\nmpc.version = '2';\nmpc.baseMVA = {case['baseMVA']};\n"
    return head + "".join(f"mpc.{name} = [\n{rows}];\n" for name, rows in tables.items())


def case_of(grid):
    """The file's tables, with buses renumbered from 0."""
    text = re.sub(r"%.*", "", text_of(grid))
    case = {"version": "2", "baseMVA": float(re.search(r"mpc\.baseMVA = (.*);", text)[1])}
    for name in TABLES:
        rows = re.search(rf"mpc\.{name} = \[(.*?)\]", text, re.DOTALL)[1].split(";")
        case[name] = np.array([row.split() for row in rows if row.strip()], dtype=float)
    place = {number: index for index, number in enumerate(case["bus"][:, BUS_I])}
    for name, column in [("bus", BUS_I), ("gen", GEN_BUS), ("branch", F_BUS), ("branch", T_BUS)]:
        case[name][:, column] = [place[number] for number in case[name][:, column]]
    assert case["gen"][:, GEN_STATUS].all() and case["branch"][:, BR_STATUS].all()
    return case


@cache
def network_of(grid):
    with TemporaryDirectory() as folder:
        (path := Path(folder) / "grid.m").write_text(text_of(grid))
        read = read_network(path)
    place = {node.id: index for index, node in enumerate(read.nodes)}
    buses, lines = [node.attributes for node in read.nodes], [link.attributes for link in read.links]
    return Network(
        node_count=len(buses),
        links=list(range(len(buses), len(buses) + len(lines))),
        tail=[place[link.tail] for link in read.links],
        head=[place[link.head] for link in read.links],
        one_way=[False] * len(lines),
        reactance=[line["reactance"] for line in lines],
        shift=[math.radians(line.get("phase_shift", 0)) * line.get("base_mva", 0) for line in lines],
        supply=[bus.get("supply", 0) for bus in buses],
        demand=[bus["demand"] for bus in buses],
        capacity=[element.get("capacity", math.inf) for element in buses + lines],
    )


def damaged(grid, optimal, buses, lines):
    """A solver with some elements out, and the case's islands as (buses, lines)."""
    case, solver = case_of(grid), PowerSolver(network_of(grid), optimal)
    count = len(case["bus"])
    rng = random.Random(buses + lines)
    buses_out, lines_out = rng.sample(range(count), buses), rng.sample(range(len(case["branch"])), lines)
    for element in buses_out + [count + line for line in lines_out]:
        solver.set_share(element, 0.0)
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from(
        (int(row[F_BUS]), int(row[T_BUS]), line) for line, row in enumerate(case["branch"]) if line not in lines_out
    )
    graph.remove_nodes_from(buses_out)
    islands = [
        (sorted(nodes), sorted(line for _, _, line in graph.edges(nodes, keys=True)))
        for nodes in nx.connected_components(graph)
    ]
    return case, solver, islands


def island_case(case, buses, lines):
    bus, branch = case["bus"][buses], case["branch"][lines]
    gen = case["gen"][np.isin(case["gen"][:, GEN_BUS], buses)]
    for table, column in [(bus, BUS_I), (gen, GEN_BUS), (branch, F_BUS), (branch, T_BUS)]:
        table[:, column] = np.searchsorted(buses, table[:, column])
    bus[:, PD] += bus[:, GS]
    bus[:, GS] = 0
    return {**case, "bus": bus, "gen": gen, "branch": branch}


def proportional_by_pypower(island):
    """Demand served, and flows."""
    bus, gen = island["bus"], island["gen"]
    loads, injections = bus[:, PD] > 0, bus[:, PD] < 0
    demand, injected, supply = bus[loads, PD].sum(), -bus[injections, PD].sum(), gen[:, PMAX].sum()
    served = min(demand, supply + injected)
    if served == 0 or len(bus) == 1:
        return served, 0.0
    bus[loads, PD] *= served / demand
    if injected > served:
        bus[injections, PD] *= served / injected
    gen[:, PG] = gen[:, PMAX] * max(served - injected, 0) / (supply or 1)
    # An idle generator at bus 0 takes up any slack, so that a dispatch that did not balance would show.
    island["gen"] = np.vstack([np.eye(1, gen.shape[1], GEN_STATUS), gen])
    bus[:, BUS_TYPE] = np.where(np.isin(bus[:, BUS_I], gen[:, GEN_BUS]), PV, PQ)
    bus[0, BUS_TYPE] = REF
    result, _ = rundcpf(island, ppoption(VERBOSE=0, OUT_ALL=0))
    return served, result["branch"][:, PF]


def optimal_by_pypower_matrices(island):
    """Variables are angles, outputs and loads, per unit, with the limits as inequalities."""
    bus, gen, branch, base = island["bus"], island["gen"], island["branch"], island["baseMVA"]
    supply = np.bincount(gen[:, GEN_BUS].astype(int), gen[:, PMAX], len(bus)) + np.maximum(-bus[:, PD], 0)
    demand = np.maximum(bus[:, PD], 0)
    if len(bus) == 1:
        return min(supply[0], demand[0])
    by_bus, by_line, bus_shift, line_shift = makeBdc(base, bus, branch)
    one = sparse.eye(len(bus))
    flow = sparse.hstack([by_line, sparse.csr_array((len(branch), 2 * len(bus)))])
    rating = branch[:, RATE_A] / base
    result = linprog(
        np.repeat([0, 0, -1], len(bus)),
        sparse.vstack([flow, -flow]),
        np.r_[rating - line_shift, rating + line_shift],
        sparse.hstack([by_bus, -one, one]),
        -bus_shift,
        [(0, 0)] + [(None, None)] * (len(bus) - 1) + [(0, most / base) for most in np.r_[supply, demand]],
        method="highs-ipm",
    )
    return -result.fun * base


def test_one_grid_has_taps_phase_shifters_and_negative_loads():
    case = case_of("case300")
    assert not np.isin(case["branch"][:, TAP], [0, 1]).all()
    assert case["branch"][:, SHIFT].any()
    assert (case["bus"][:, PD] < 0).any()


@pytest.mark.parametrize(("buses", "lines"), [(0, 0), (0, 1), (0, 12), (5, 20), (10, 35)])
@pytest.mark.parametrize("grid", GRIDS)
def test_flows_agree_with_pypower(grid, buses, lines):
    case, solver, islands = damaged(grid, False, buses, lines)
    total, flows = 0.0, np.zeros(len(case["branch"]))
    for island_buses, island_lines in islands:
        served, flows[island_lines] = proportional_by_pypower(island_case(case, island_buses, island_lines))
        total += served
    assert solver.served() == pytest.approx(total, rel=1e-12)
    np.testing.assert_allclose(solver.flows(), flows, rtol=0, atol=1e-6)


@pytest.mark.parametrize(("buses", "lines"), [(0, 0), (0, 12), (10, 35)])
@pytest.mark.parametrize("grid", GRIDS)
def test_optimal_shedding_agrees_with_a_program_on_pypowers_matrices(grid, buses, lines):
    case, solver, islands = damaged(grid, True, buses, lines)
    total = sum(optimal_by_pypower_matrices(island_case(case, *island)) for island in islands)
    assert solver.served() == pytest.approx(total, rel=1e-9)
    assert (np.abs(solver.flows()) <= case["branch"][:, RATE_A] * (1 + 1e-12)).all()
