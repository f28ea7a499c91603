"""The engines' speed beside that of other ways to get the same answer: python benchmarks/engines.py [NAME ...]

Each comparison warms both sides up, checks that they agree, and gives the ratio of their times.
"""

import math
import statistics
import sys
import time
import warnings
from itertools import pairwise
from pathlib import Path

import models
import numpy as np

import desim
from desim.runner.engines import CompiledRunner, SimpyRunner
from desim.runner.simulate import DEFAULT_POINTS

CASE_1354 = Path(__file__).parents[2] / "shared/data/matpower/pglib_opf_case1354_pegase.m"


def best_of(work, repeats=3, clock=time.process_time):
    """The least time, and the result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def ours(scenario, replications, engine, repeats=3):
    """Seconds per replication, with all the estimates made, and the metrics."""
    desim.simulate(scenario, 1, engine=engine, jobs=1)
    if engine == "compiled":  # A long run gets this code.
        CompiledRunner(scenario.model, DEFAULT_POINTS).program.tailor()
    seconds, metrics = best_of(lambda: desim.simulate(scenario, replications, engine=engine, jobs=1).metrics, repeats)
    return seconds / replications, metrics


def in_turns(peer, scenario, replications, turns, engine="compiled"):
    """The median of the peer's time over ours for one replication, and each side's last result and our time.

    The machine's speed drifts, so each turn is compared with the one beside it.
    """
    found = [(best_of(peer, 1), ours(scenario, replications, engine, 1)) for _ in range(turns)]
    ratio = statistics.median(theirs / own for (theirs, _), (own, _) in found)
    return ratio, found[-1][0][1], found[-1][1][1], statistics.median(own for _, (own, _) in found)


def agree(metric, value, error):
    """Within four standard errors of the difference."""
    own_error = (metric.high - metric.low) / 3.92
    if not abs(metric.value - value) <= 4 * math.hypot(error, own_error):
        raise SystemExit(f"The two sides disagree on {metric.name}: {metric.value} against {value}.")


def error_of(values):
    return statistics.stdev(values) / math.sqrt(len(values))


def obvious():
    from obvious_model import performances

    ratio, values, metrics, own = in_turns(lambda: performances(10), desim.load(models.burning_grid()), 150, 9, "simpy")
    agree(metrics.loc["performance"], statistics.mean(values), error_of(values))
    return (
        "Burning grid, SimPy engine",
        "plain SimPy with NetworkX",
        ratio / 10,
        15,
        f"{1 / own:.0f} replications/s",
    )


def compiled():
    scenario = desim.load(models.burning_grid())
    slow, expected = ours(scenario, 400, "simpy")
    if not desim.simulate(scenario, 400, engine="compiled").metrics.equals(expected):
        raise SystemExit("The engines disagree.")
    fast, _ = ours(scenario, 10_000, "compiled")
    return "Burning grid, compiled", "the SimPy engine", slow / fast, 25, f"{1 / fast:,.0f} replications/s"


def repyability():
    import surpyval
    from repyability.rbd.repairable_rbd import RepairableRBD

    stages = [["in"], *([f"s{stage}_{unit}" for unit in range(3)] for stage in range(10)), ["out"]]
    edges = [(a, b) for first, second in pairwise(stages) for a in first for b in second]
    life, repair = surpyval.Weibull.from_params([100, 1.5]), surpyval.LogNormal.from_params([2, 0.5])
    parts = {unit: {"reliability": life, "repairability": repair} for stage in stages[1:-1] for unit in stage}
    plant = RepairableRBD(edges, parts, repair_crews=3)

    def run(count):
        return plant.availability(
            1000, mc_samples=count, seed=1, engine="numba", control_variate=False, conditional=False, curve_points=101
        )

    run(100)
    ratio, result, metrics, own = in_turns(lambda: run(40_000), desim.load(models.staged_plant()), 40_000, 5)
    availability = metrics.loc["availability"]
    agree(availability, result.mean_availability, (availability.high - availability.low) / 3.92)
    return (
        "Staged plant, compiled",
        "RePyability's Numba engine",
        ratio / 40_000,
        1.2,
        f"{1 / own:,.0f} replications/s",
    )


def ciw():
    import ciw as peer

    def run(seed):
        peer.seed(seed)
        network = peer.create_network(
            arrival_distributions=[peer.dists.Exponential(1)],
            service_distributions=[peer.dists.Lognormal(1.2, 0.5)],
            number_of_servers=[5],
        )
        simulation = peer.Simulation(network)
        simulation.simulate_until_max_time(5000)
        return statistics.fmean(record.waiting_time for record in simulation.get_all_records())

    ratio, waits, metrics, own = in_turns(lambda: list(map(run, range(10))), desim.load(models.queue(5000)), 1000, 5)
    agree(metrics.loc["crew.fitters.wait"], statistics.mean(waits), error_of(waits))
    return "M/G/5 queue, compiled", "Ciw", ratio / 10, 50, f"{5000 / own:,.0f} jobs/s"


def cores():
    scenario = desim.load(models.burning_grid())
    desim.simulate(scenario, 2000, engine="compiled", jobs=2)
    (two, both), (one, alone) = (
        best_of(
            lambda n=jobs: desim.simulate(scenario, 40_000, engine="compiled", jobs=n).metrics, 2, time.perf_counter
        )
        for jobs in (2, 1)
    )
    if not both.equals(alone):
        raise SystemExit("One core and two disagree.")
    return "Burning grid, compiled, two cores", "one core", one / two, 1.7, f"{40_000 / two:,.0f} replications/s"


def scale():
    per_event = []
    for side, replications in ((14, 4000), (140, 40)):
        scenario = desim.load(models.burning_grid(side))
        counter = SimpyRunner(scenario.model, 2)
        events = []
        for replication in range(max(replications // 40, 2)):
            counter.engine.replicate(1, replication, True)
            events.append(counter.world.record.events)
        # The difference of two lengths of run leaves out setting up, which does not grow with the events.
        short, long = (ours(scenario, count, "compiled", 2)[0] * count for count in (replications, 3 * replications))
        per_event.append((long - short) / (2 * replications) / statistics.mean(events))
    detail = f"{per_event[1] * 1e9:.0f} ns an event against {per_event[0] * 1e9:.0f}"
    return "19,600-node grid, events a second", "the 196-node grid", per_event[0] / per_event[1], 1 / 3, detail


def power():
    from pypower_grid import PeerGrid

    scenario = desim.load(models.grid_earthquake(str(CASE_1354)))
    own, metrics = ours(scenario, 100, "simpy", 2)
    peer, traces = PeerGrid(CASE_1354, scenario), [desim.trace(scenario, each, engine="simpy") for each in range(10)]
    seconds, values = best_of(lambda: [peer.performance(events, 120) for events in traces], 1)
    if not np.isclose(np.mean(values), desim.simulate(scenario, 10).metrics.value["performance"], atol=1e-9, rtol=0):
        raise SystemExit("The two sides disagree on performance.")
    detail = f"{1 / own:.0f} replications/s, {metrics.value['damaged_primary']:.0f} damaged"
    return "Earthquake on 1,354 buses, SimPy", "PYPOWER after each change", seconds / 10 / own, 10, detail


def main():
    warnings.simplefilter("ignore")
    every = {each.__name__: each for each in (obvious, compiled, repyability, ciw, cores, scale, power)}
    missed = False
    for name in sys.argv[1:] or every:
        if name == "power" and not CASE_1354.exists():
            print(f"power: left out, since it needs {CASE_1354}")
            continue
        work, against, ratio, target, detail = every[name]()
        missed |= ratio < target
        print(f"{work}: {ratio:.3g} times {against} (wanted {target:.2g}); {detail}", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main()
