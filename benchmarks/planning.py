"""How often the planning studies are right, and what they save: python benchmarks/planning.py [NAME...] [--seeds N]

`erlang`, `differences` and `precision` use scenarios of their own. `pairing` uses --scenario, with --pool.
It exits 1 if a figure falls short of its goal. Only counts and ratios are measured, so a busy machine does not matter.
"""

import argparse
import math
import sys
from pathlib import Path

from models import exponential
from scipy.optimize import brentq

import desim
from desim import compare, size
from desim.exact.queues import erlang_c

EXAMPLES = Path(__file__).parent.parent / "scenarios"
RUNNING = {"jobs": 1}


def scenario(**sections):
    return desim.load({"format": 1, "horizon": 10, "system": {"nodes": {"unit": {}}}} | sections)


def erlang(options):
    """The share of seeds for which `size` picks the fewest crews whose Erlang C wait is within the limit."""
    is_met = True
    for rate, work, limit in ((0.5, 4, 0.6), (2.0, 2.5, 0.25)):
        queue = scenario(
            horizon=150 / rate,
            system={"nodes": {"unit": {"copies": 150}}},
            hazards={"strike": {"arrivals": {"rate": rate}, "choose": "intact"}},
            crews={"fitters": {"count": 1}},
            repair={"any": {"crew": "fitters", "restore": exponential(work)}},
        )
        waits = {crews: erlang_c(rate, work, crews).wait for crews in range(int(rate * work) + 1, 13)}
        answer = min(crews for crews, wait in waits.items() if wait <= limit)
        vary, target = {"crews.fitters.count": range(max(answer - 3, 1), answer + 3)}, f"crew.fitters.wait<={limit}"
        picks = [
            size(queue, vary, target, replications=300, seed=seed, **RUNNING).best for seed in range(options.seeds)
        ]
        right = picks.count({"crews.fitters.count": answer})
        near = f"{waits[answer - 1]:.3f} with {answer - 1}, {waits[answer]:.3f} with {answer}"
        print(f"erlang: load {rate * work:g}, wait <= {limit} ({near}): right for {right} of {options.seeds} seeds")
        is_met &= right >= 0.95 * options.seeds
    return is_met


def pairing(options):
    """The variance of a difference between crew counts without pairing, over that with it."""
    base, cuts = desim.load(options.scenario or EXAMPLES / "storm.yaml"), []
    for count in (1, 2, 3, 4):
        pair = [base.with_settings({f"crews.{options.pool}.count": each}) for each in (count, count + 1)]
        found = compare(pair, replications=10_000, **RUNNING).differences.set_index("metric").variance_cut
        cuts.append(found["mission_success"])
        shown = ", ".join(f"{name} {found[name]:.1f}" for name in ("mission_success", "availability", "performance"))
        print(f"pairing: {count} against {count + 1} {options.pool} crews: {shown}")
    # The goal is for a stream of impacts. After one storm, crew counts differ too much for a yes or no to pair well.
    return min(cuts) >= 3 or not options.scenario


def differences(options):
    """How often the interval of a paired difference holds the truth."""

    def repaired_in(mean, chance=1.0):
        hazard = {"arrivals": {"at": [0]}, "concealment": 1 - chance}
        repair = {"any": {"restore": exponential(mean)}}
        return scenario(horizon=200, hazards={"hit": hazard}, repair=repair, mission={"max_outage": 4})

    truths = {
        "mission_success": math.exp(-4 / 2) - math.exp(-4 / 1.5),
        "downtime": -0.5,
        "recovery.outage.mean": -0.5,
        "recovery.outage.p90": -0.5 * math.log(10),
    }
    is_met, seeds = True, 3 * options.seeds
    for chance in (1.0, 0.1):
        pair, covered = [repaired_in(2, chance), repaired_in(1.5, chance)], dict.fromkeys(truths, 0)
        for seed in range(seeds):
            found = compare(pair, replications=500, seed=seed, **RUNNING).differences.set_index("metric")
            for metric, truth in truths.items():
                truth *= 1 if metric.startswith("recovery") else chance
                # A missing end is an open one.
                covered[metric] += not (found.difference_low[metric] > truth or found.difference_high[metric] < truth)
        shown = ", ".join(f"{metric} {hits / seeds:.1%}" for metric, hits in covered.items())
        print(f"differences: {chance:.0%} of 500 replications hit, {seeds} seeds: {shown}")
        is_met &= min(covered.values()) >= 0.92 * seeds
    return is_met


def precision(options):
    """How often the interval at which `--precision` stops holds the truth."""

    def hit(chance, restore, **more):
        hazards = {"hit": {"arrivals": {"at": [0]}, "concealment": 1 - chance}}
        return scenario(horizon=200, hazards=hazards, repair={"any": {"restore": restore}}, **more)

    skewed = {"dist": "lognormal", "median": 1, "sigma": 1.2}
    penalty = {"mission": {"max_outage": 6, "loss": 1000}, "system": {"nodes": {"unit": {"loss": 1}}}}
    two_stages = {"any": {"restore": exponential(2), "transfer": exponential(2)}}
    cases = [
        ("an even chance", hit(0.5, 1), "mission_success", 0.02, 0.5),
        ("a failure in 50", hit(0.02, 1), "mission_success", 0.005, 0.98),
        ("a failure in 1,000", hit(0.001, 1), "mission_success", 0.01, 0.999),
        ("exponential downtime", hit(1, exponential(2)), "downtime", 0.1, 2),
        ("rare downtime", hit(0.01, exponential(2)), "downtime", 0.05, 0.02),
        ("skewed downtime", hit(0.2, skewed), "downtime", 0.1, 0.2 * math.exp(0.72)),
        (
            "a rare penalty among small losses",
            hit(0.5, exponential(1.2), **penalty),
            "cost_total",
            3,
            0.5 + 500 / math.e**5,
        ),
        ("a mean recovery", hit(0.3, exponential(2)), "recovery.element.mean", 0.2, 2),
        (
            "a percentile",
            scenario(horizon=200, hazards={"hit": {"arrivals": {"at": [0]}}}, repair=two_stages),
            "recovery.element.p90",
            0.5,
            brentq(lambda time: math.exp(-time / 2) * (1 + time / 2) - 0.1, 0, 50),
        ),
    ]
    is_met, seeds = True, 3 * options.seeds
    for name, case, metric, half_width, truth in cases:
        runs = (desim.simulate(case, seed=n, precision={metric: half_width}, points=2, **RUNNING) for n in range(seeds))
        found = [(run.estimates[metric], run.replications) for run in runs]
        covered = sum(estimate.low <= truth <= estimate.high for estimate, _ in found) / seeds
        mean = sum(count for _, count in found) / seeds
        print(f"precision: {name}, {metric}={half_width}: covers in {covered:.1%} of {seeds}, after {mean:,.0f} runs")
        is_met &= covered >= 0.93
    return is_met


def main():
    studies = {each.__name__: each for each in (erlang, pairing, differences, precision)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(studies))
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--scenario", help="held to a threefold cut; without it, the storm example is only reported")
    parser.add_argument("--pool", default="line")
    parser.add_argument("--engine", default="auto")
    options = parser.parse_args()
    if unknown := set(options.names) - set(studies):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    RUNNING["engine"] = options.engine
    short = [name for name in options.names or studies if not studies[name](options)]
    sys.exit(f"Short of the goal: {', '.join(short)}" if short else 0)


if __name__ == "__main__":
    main()
