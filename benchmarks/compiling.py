"""The time of the one-time compile, and of code tailored to a scenario, with an empty cache. It exits 1 past 60 s."""

import os
import sys
import tempfile
import time

import models

import desim
from desim.engine.native.loader import load_code
from desim.runner.engines import CompiledRunner
from desim.runner.simulate import DEFAULT_POINTS

MOST_SECONDS = 60


def seconds_for(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DESIM_CACHE"] = folder
        general = seconds_for(load_code)
        tailored = seconds_for(CompiledRunner(desim.load(models.burning_grid()).model, DEFAULT_POINTS).program.tailor)
    print(f"The one-time compile takes {general:.0f} s (wanted under {MOST_SECONDS}), and tailoring {tailored:.1f} s")
    sys.exit(general >= MOST_SECONDS)


if __name__ == "__main__":
    main()
