"""How fast the exact analysis is, in processor time.

    python benchmarks/analysis.py [FOLDER]

The grid is compared with Graphillion, if that is installed. FOLDER holds Geant2012.graphml and Kdl.graphml, of the
Internet Topology Zoo. Each network is analyzed in a process of its own, so that its peak memory is its own.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import desim
from desim.exact.solution import Solution
from desim.exact.static import StaticSystem, exposed_losses, timeless

SIDE, SURVIVAL = 10, 0.9
LINKS = [(at, at + 1) for at in range(SIDE**2) if (at + 1) % SIDE] + [(at, at + SIDE) for at in range(SIDE**2 - SIDE)]


def scenario(
    system: dict[str, Any], sources: object, consumers: object, required: float, **more: Any
) -> dict[str, Any]:
    service = {"kind": "connectivity", "sources": sources, "consumers": consumers, "required": required}
    return {"format": 1, "horizon": 1, "system": system, "services": {"reach": service}, **more}


def grid() -> dict[str, Any]:
    hazards = {"cut": {"arrivals": {"rate": 1}, "elements": "links"}}
    return scenario({"nodes": range(SIDE**2), "links": LINKS}, [0], [SIDE**2 - 1], 1, hazards=hazards)


def zoo(path: Path, sources: object, required: float) -> dict[str, Any]:
    hazards = {"strike": {"arrivals": {"rate": 1}, "count": {1: 0.5, 2: 0.3, 3: 0.2}}}
    cascades = {"fault": {"kind": "spread", "spread": 1}}
    return scenario({"import": str(path)}, sources, "nodes", required, hazards=hazards, cascades=cascades)


def our_reliability() -> tuple[float, float]:
    model, start = timeless(desim.load(grid()).model), time.process_time()
    diagram = Solution(StaticSystem(model, exposed_losses(model))).solved()
    return diagram.reliability(np.full(len(LINKS), SURVIVAL)), time.process_time() - start


def their_reliability() -> tuple[float, float]:
    graphillion, start = import_module("graphillion"), time.process_time()
    graphillion.GraphSet.set_universe(sorted(LINKS), traversal="as-is")  # Row by row; its own order is far slower.
    graphillion.GraphSet.omp_set_num_threads(1)
    value = graphillion.GraphSet.reliability(dict.fromkeys(LINKS, SURVIVAL), [0, SIDE**2 - 1])
    return value, time.process_time() - start


def analyzed(document: dict[str, Any]) -> str:
    start = time.process_time()
    found = desim.analyze(document)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{found.method}, {len(found.exposed):,} elements, {time.process_time() - start:.1f} s, {peak:,.0f} MB"


def main() -> None:
    documents = {f"{SIDE} × {SIDE} grid": grid()}
    for folder in map(Path, sys.argv[1:2]):
        documents["GEANT 2012"] = zoo(folder / "Geant2012.graphml", {"label": ["DE", "UK"]}, 0.8)
        documents["Kdl"] = zoo(folder / "Kdl.graphml", ["0", "400"], 0.7)
    for name, document in documents.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            print(f"{name}, full analysis: {pool.submit(analyzed, document).result()}")
    # Last, since a new process counts its parent's peak memory as its own.
    ours, seconds = our_reliability()
    print(f"{SIDE} × {SIDE} grid, two-terminal reliability {ours:.12f}: {seconds:.2f} s")
    if find_spec("graphillion"):
        theirs, their_seconds = their_reliability()
        assert abs(ours - theirs) < 1e-9
        print(f"  Graphillion: {their_seconds:.2f} s. Ours takes {seconds / their_seconds:.2f} times that (target: 5).")


if __name__ == "__main__":
    main()
