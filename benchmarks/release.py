"""Today's speed beside that of the first release: python benchmarks/release.py [NAME ...]

Each version runs in a process of its own, on one core, once its engine is compiled. The two take turns, and the ratio
is the median of those of their processor times. It exits 1 if a ratio falls short of its goal.
"""

import io
import json
import math
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

import models
import yaml

ROOT, RELEASE = Path(__file__).parents[1], "8bf8dae"
SHARED = ROOT.parent / "shared"
GRID, STORM = SHARED / "jobs/grid/grid.yaml", SHARED / "jobs/storm/storm.yaml"
CASE_1354 = SHARED / "data/matpower/pglib_opf_case1354_pegase.m"
# Where the sides are close, many short turns keep a drift in the machine's speed out of the ratio.
TURNS = {"protect": 1, "burning_simpy": 31, "burning_general": 9}
WORKER = """
import json, sys, time
import desim
from desim.runner.engines import make_runner
from desim.runner.simulate import DEFAULT_POINTS
for seed, line in enumerate(sys.stdin, 1):  # With one seed, later turns would find their power flows remembered.
    source, engine, count, study, code = json.loads(line)
    scenario = desim.load(source)
    if code:
        from desim.engine.native import program
        program._WORTH_LOOKING = 0.0 if code == "tailored" else float("inf")
    desim.simulate(scenario, 1, engine=engine, jobs=1)
    if code == "tailored":
        make_runner(engine, scenario.model, DEFAULT_POINTS).program.tailor()
    start = time.process_time()
    if study == "protect":
        found = desim.protect(scenario, "performance", replications=count, seed=seed, engine=engine, jobs=1)
        answer = found.sets.set_index("set").value["nothing"]  # Of many near-equal elements, each may pick others.
    else:
        answer = desim.simulate(scenario, count, seed, engine=engine, jobs=1).metrics.value["performance"]
    print(json.dumps([(time.process_time() - start) / count, answer]), flush=True)
"""


class Side(NamedTuple):
    source: object
    engine: str
    replications: int
    study: str = "simulate"
    code: str = ""  # `tailored`, as a long run gets; or `general`, even if tailored code is in the cache.


def document(path):
    """With its files named in full, so that it can be passed as a mapping."""
    scenario = yaml.safe_load(path.read_text(encoding="utf-8"))
    files = scenario["system"]["import"]
    files |= {key: str(path.parent / files[key]) for key in files.keys() & {"nodes", "links", "file"}}
    return scenario


def with_lookahead(scenario):
    return scenario | {"crews": {name: pool | {"policy": "lookahead"} for name, pool in scenario["crews"].items()}}


def grid():
    return Side(str(GRID), "simpy", 5), Side(with_lookahead(document(GRID)), "compiled", 40, code="general"), 12


def earthquake():
    scenario = models.grid_earthquake(str(CASE_1354))
    return Side(scenario, "simpy", 100), Side(scenario, "compiled", 2000, code="general"), 5


def storm():
    scenario = with_lookahead(document(STORM))
    scenario["services"] = {
        "customers": scenario["services"]["customers"] | {"report_by": ["District", "Critical Facility"]}
    }
    return Side(str(STORM), "compiled", 300), Side(scenario, "compiled", 1000, code="tailored"), 3


def burning_simpy():
    side = Side(models.burning_grid(), "simpy", 40)
    return side, side, 0.95


def burning_general():
    """It has no goal: it shows what a run gets that is too short for tailored code."""
    side = Side(models.burning_grid() | {"name": "A short run"}, "compiled", 10_000)
    return side, side._replace(code="general"), 0


def burning_compiled():
    side = Side(models.burning_grid(), "compiled", 10_000)
    return side, side._replace(code="tailored"), 1


def protect():
    """A square grid of 9,976 nodes and links, of which one strike takes 40."""
    scenario = models.burning_grid(58) | {"hazards": {"strike": {"arrivals": {"at": [0]}, "count": 40}}, "cascades": {}}
    return Side(scenario, "compiled", 200, "protect"), Side(scenario, "compiled", 200, "protect", "general"), 4


def timed(worker, side):
    print(json.dumps(side), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(name, workers, then, now, goal):
    turns = TURNS.get(name, 5)
    found = [[timed(worker, side) for worker, side in zip(workers, (then, now), strict=True)] for _ in range(turns)]
    before, after = (median(seconds for seconds, _ in each) for each in zip(*found, strict=True))
    ratio = median(old / new for (old, _), (new, _) in found)
    (_, expected), (_, answer) = found[0]
    if then[:4] == now[:4] and not math.isclose(answer, expected, rel_tol=1e-9):
        raise SystemExit(f"{name}: the two sides disagree: {answer} against {expected}.")
    speeds = f"{1 / after:,.1f} against {1 / before:,.1f} replications/s"
    print(f"{name}: {ratio:.3g} times the release ({f'wanted {goal}' if goal else 'no goal'}); {speeds}", flush=True)
    return ratio >= goal


def main():
    rows = (grid, earthquake, storm, burning_simpy, burning_general, burning_compiled, protect)
    every = {each.__name__: each for each in rows}
    needs, is_met = {"grid": GRID, "earthquake": CASE_1354, "storm": STORM}, True
    with ExitStack() as exits:
        folder = exits.enter_context(tempfile.TemporaryDirectory())
        archive = subprocess.run(["git", "archive", RELEASE, "desim"], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = [
            exits.enter_context(subprocess.Popen([sys.executable, "-c", WORKER], cwd=each, **pipes))
            for each in (folder, ROOT)
        ]
        for name in sys.argv[1:] or every:
            if name in needs and not needs[name].exists():
                print(f"{name}: left out, since it needs {needs[name]}")
            else:
                is_met &= compare(name, workers, *every[name]())
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
