"""One model, two engines: the same events in the same order, and the same sums to the bit."""

import gc
import random

import numpy as np
import pytest

import desim
from desim.engine.compiled.engine import Machine
from desim.engine.rules.event_log import EVENT_NAMES
from desim.runner.engines import CompiledRunner, SimpyRunner
from desim.services.power_dispatch import PowerDispatch
from tests.support.random_scenarios import random_scenario
from tests.support.runs import BRIDGE


def uncompiled(model, points):
    """The compiled engine's code, run as Python: that needs no compiler, and checks every index."""
    runner = SimpyRunner(model, points)
    runner.engine = Machine(model, points)
    runner.world = runner.engine.world
    return runner


def compare(make_other, seeds, folder):
    """Returns the kinds of event that came up."""
    seen = set()
    for seed in seeds:
        model = desim.load(random_scenario(random.Random(seed), folder)).model
        simpy, other = SimpyRunner(model, 11), make_other(model, 11)
        for replication in range(3):
            log = simpy.trace(seed, replication)
            assert other.trace(seed, replication) == log, f"seed {seed}, replication {replication}"
            assert other.position() == simpy.position()
            seen |= {EVENT_NAMES[entry[1]] for entry in log}
        assert other.run(seed, 3, 9) == simpy.run(seed, 3, 9)
        for name, ours, theirs in zip(simpy.output()._fields, simpy.output(), other.output(), strict=True):
            assert np.array_equal(ours, theirs), f"seed {seed}: {name}"
    return seen


def test_the_state_machines_follow_the_processes(tmp_path):
    assert len(compare(uncompiled, range(60), tmp_path)) > 30


@pytest.mark.ci
def test_the_machine_code_gives_the_same_events(tmp_path):
    pytest.importorskip("numba")
    assert compare(CompiledRunner, range(600), tmp_path) == set(EVENT_NAMES)


@pytest.mark.ci
@pytest.mark.parametrize("error", [desim.InputError(), KeyboardInterrupt()])
def test_an_exception_in_an_external_solver_passes_through_machine_code(monkeypatch, error):
    pytest.importorskip("numba")
    services = {"grid": {"kind": "power", "sources": ["s"], "consumers": ["t"], "dispatch": "optimal"}}
    assign = [{"elements": ["t"], "set": {"demand": 5}}, {"elements": "links", "set": {"capacity": 4, "reactance": 1}}]
    model = desim.load(BRIDGE | {"services": services, "system": BRIDGE["system"] | {"assign": assign}}).model
    runner, asked = CompiledRunner(model, 2), []
    gc.collect()  # The solver must outlive the other objects that the image was made from.

    def fail(*arguments):
        asked.append(arguments)
        raise error

    monkeypatch.setattr(PowerDispatch, "most_served", fail)
    with pytest.raises(type(error)):
        runner.run(1, 0, 100)
    assert len(asked) == 1


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=pytest.mark.ci if n < 3 else pytest.mark.slow) for n in range(40)]
)
def test_so_does_machine_code_that_is_tailored_to_the_scenario(seed, tmp_path):
    pytest.importorskip("numba")

    def tailored(model, points):
        runner = CompiledRunner(model, points)
        assert runner.program.tailor()
        return runner

    assert compare(tailored, [seed], tmp_path)


@pytest.mark.ci
def test_tailored_code_heeds_protection_that_is_given_later():
    pytest.importorskip("numba")
    model = desim.load(BRIDGE).model
    simpy, tailored = SimpyRunner(model, 11), CompiledRunner(model, 11)
    assert tailored.program.tailor()
    for runner in (simpy, tailored):
        runner.protect(frozenset(range(len(model.elements.ids) - 2)))
        runner.run(1, 0, 50)
    assert simpy.output().times_damaged[-2:].all()
    assert np.array_equal(tailored.output().times_damaged, simpy.output().times_damaged)
