"""Peak memory of a whole `desim run --json`, for few replications and for many."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import models

# Compiling has a peak of its own, which comes once, and does not depend on the replications.
COMPILE = """
import sys, desim
from desim.runner.engines import CompiledRunner
from desim.runner.simulate import DEFAULT_POINTS
CompiledRunner(desim.load(sys.argv[1]).model, DEFAULT_POINTS).program.tailor()
"""


def peak_megabytes(scenario, replications, engine):
    command = [sys.executable, "-m", "desim", "run", scenario, "--reps", str(replications), "--engine", engine]
    process = subprocess.Popen(
        [*command, "--jobs", "1", "--json"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed.")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "bridge.json"
        scenario.write_text(json.dumps(models.bridge_mission()))
        subprocess.run([sys.executable, "-c", COMPILE, scenario], check=True)
        for engine, few, many in (("simpy", 10_000, 100_000), ("compiled", 100_000, 10_000_000)):
            small, large = (peak_megabytes(scenario, count, engine) for count in (few, many))
            missed |= large > 1.2 * small
            print(
                f"{engine}: {many:,} replications take {large / small:.2f} times the memory of {few:,} ({large:.0f} MB)"
            )
    sys.exit(missed)


if __name__ == "__main__":
    main()
