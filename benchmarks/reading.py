"""How fast networks are read, as ratios measured in one run.

    python benchmarks/reading.py [path/to/Net6.inp]

The comparison with WNTR needs wntr, whose own copy of Net6.inp is the default.
"""

import csv
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from desim.readers.formats import read_layers
from desim.readers.network import LayerFile, Options

SMALL, LARGE = 10_000, 100_000
Ring = list[tuple[int, int]]


def read_network(path):
    return read_layers([LayerFile(path)], Options())


def graphml(ring: Ring) -> str:
    key = '<key id="d" for="node" attr.name="demand" attr.type="double"/>'
    nodes = "".join(f'<node id="{a}"><data key="d">1.5</data></node>\n' for a, _ in ring)
    links = "".join(f'<edge source="{a}" target="{b}"/>\n' for a, b in ring)
    return f"<graphml>{key}<graph>{nodes}{links}</graph></graphml>"


def gml(ring: Ring) -> str:
    nodes = "".join(f"node [ id {a} demand 1.5 ]\n" for a, _ in ring)
    return "graph [\n" + nodes + "".join(f"edge [ source {a} target {b} ]\n" for a, b in ring) + "]"


def geojson(ring: Ring) -> str:
    shapes: list[tuple[str, object, dict[str, int]]] = [("Point", [a / 1e4, 1], {"id": a}) for a, _ in ring]
    shapes += [("LineString", [[a / 1e4, 1], [b / 1e4, 1]], {"from": a, "to": b}) for a, b in ring]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": properties}
        for kind, places, properties in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def epanet(ring: Ring) -> str:
    nodes = "".join(f"{a} 10 1.5\n" for a, _ in ring)
    return f"[JUNCTIONS]\n{nodes}[PIPES]\n" + "".join(f"p{a} {a} {b} 100 12 130 0 Open\n" for a, b in ring)


def matpower(ring: Ring) -> str:
    buses = "".join(f"{a} 1 1.5 0 0 0 1 1 0 230 1 1.1 0.9;\n" for a, _ in ring)
    branches = "".join(f"{a} {b} 0 0.1 0 50 0 0 0 0 1 -30 30;\n" for a, b in ring)
    return f"mpc.bus = [\n{buses}];\nmpc.branch = [\n{branches}];\n"


def link_table(ring: Ring) -> str:
    return "from,to,capacity\n" + "".join(f"{a},{b},1.5\n" for a, b in ring)


WRITERS: dict[str, Callable[[Ring], str]] = {
    ".csv": link_table,
    ".xlsx": link_table,
    ".edges": lambda ring: "".join(f"{a} {b}\n" for a, b in ring),
    ".graphml": graphml,
    ".gml": gml,
    ".geojson": geojson,
    ".inp": epanet,
    ".m": matpower,
}


def write_ring(folder: Path, suffix: str, elements: int) -> Path:
    path, nodes = folder / f"ring{elements}{suffix}", elements // 2
    text = WRITERS[suffix]([(node, (node + 1) % nodes) for node in range(nodes)])
    if suffix != ".xlsx":
        path.write_text(text)
        return path
    book = import_module("openpyxl").Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in csv.reader(text.splitlines()):
        sheet.append(row)
    book.save(path)
    return path


def seconds(job: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def compare_with_wntr(given: str | None) -> None:
    if find_spec("wntr") is None:
        print("wntr is not installed, so there is no comparison with it.")
        return
    wntr = import_module("wntr")
    path = Path(given) if given else next(Path(str(wntr.__file__)).parent.rglob("Net6.inp"), None)
    if path is None:
        print("Name Net6.inp to compare with WNTR.")
        return
    ours, theirs = seconds(partial(read_network, path)), seconds(partial(wntr.network.WaterNetworkModel, str(path)))
    print(f"{path.name}: {ours:.3f} s, WNTR {theirs:.3f} s, imports excluded: {theirs / ours:.1f} times as fast")
    ours = process_seconds("-m", "desim", "check", str(path))
    theirs = process_seconds("-c", "import sys, wntr; wntr.network.WaterNetworkModel(sys.argv[1])", str(path))
    print(f"desim check: {ours:.2f} s, WNTR {theirs:.2f} s, as whole processes: {theirs / ours:.1f} times as fast")


def process_seconds(*arguments: str) -> float:
    """The least processor time of a whole Python process."""
    times = []
    for _ in range(3):
        before = os.times()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        after = os.times()
        times.append(after.children_user + after.children_system - before.children_user - before.children_system)
    return min(times)


def main() -> None:
    print(f"From {SMALL:,} to {LARGE:,} elements; a ratio of {LARGE // SMALL} is linear.")
    print(f"{'format':10}{'seconds':>9}{'ratio':>7}{'MB':>7}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in WRITERS:
            small, large = (partial(read_network, write_ring(Path(folder), suffix, size)) for size in (SMALL, LARGE))
            taken, memory = seconds(large), peak_megabytes(large)
            time_ratio, memory_ratio = taken / seconds(small), memory / peak_megabytes(small)
            print(f"{suffix:10}{taken:9.2f}{time_ratio:7.1f}{memory:7.0f}{memory_ratio:7.1f}")
    compare_with_wntr(sys.argv[1] if len(sys.argv) > 1 else None)


if __name__ == "__main__":
    main()
