"""How much sooner each planning study ends on two cores than on one: python benchmarks/cores.py [NAME ...]

Both sides use the SimPy engine, with its workers already started, and must give the same answer.
"""

import sys
import time
from pathlib import Path

import desim

EXAMPLES = Path(__file__).parents[1] / "scenarios"
GOAL = 1.5


def studies():
    storm, valley = desim.load(EXAMPLES / "storm.yaml"), desim.load(EXAMPLES / "restoration.yaml")
    crews, options = {"crews.line.count": range(2, 7)}, {n: storm.with_settings({"crews.line.count": n}) for n in "34"}
    return {
        "size": lambda **how: desim.size(storm, crews, "mission_success>=0.8", replications=100, **how),
        "sweep": lambda **how: desim.sweep(storm, crews, replications=60, **how),
        "compare": lambda **how: desim.compare(options, replications=150, **how),
        "protect": lambda **how: desim.protect(storm, pick=1, replications=8, **how),
        "plan": lambda **how: desim.plan(valley, replications=500, **how),
    }


def main():
    every, missed = studies(), False
    for name in sys.argv[1:] or every:
        desim.simulate(desim.load(EXAMPLES / "storm.yaml"), 64, engine="simpy", jobs=2)
        seconds, answers = [], []
        for jobs in (2, 1):
            start = time.perf_counter()
            answers.append(every[name](engine="simpy", jobs=jobs).to_dict() | {"notes": None})
            seconds.append(time.perf_counter() - start)
        if answers[0] != answers[1]:
            raise SystemExit(f"{name}: one core and two disagree.")
        ratio = seconds[1] / seconds[0]
        missed |= ratio < GOAL
        print(f"{name}: two cores are {ratio:.2f} times as fast as one (wanted {GOAL}); {seconds[0]:.1f} s", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
