"""Tailored code is built for the runs that repay it, and only for those."""

from types import SimpleNamespace

import pytest

import desim
from desim.runner.engines import CompiledRunner
from tests.support.runs import BRIDGE

pytest.importorskip("numba")
from desim.engine.native import program


@pytest.fixture
def seconds_until_built(monkeypatch):
    """On a made-up clock, on which each replication takes 0.01 s, of which a share may be in an outside solver."""
    clock, built = SimpleNamespace(now=0.0, outside=0.0, share=0.0), []

    def run(address, seed_key, first, last):
        clock.now += 0.01 * (last - first)
        clock.outside += 0.01 * (last - first) * clock.share
        return last

    monkeypatch.setattr(program, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(program, "seconds_outside", lambda: clock.outside)
    monkeypatch.setattr(program, "load_code", lambda: SimpleNamespace(run=run))
    monkeypatch.setattr(program, "tailored_code", lambda *given: built.append(clock.now) if given[-1] else None)
    monkeypatch.setattr(program, "_seconds_by_settings", {})

    def find(count, is_foreseen=True, share_outside=0.0):
        clock.share, runner = share_outside, CompiledRunner(desim.load(BRIDGE).model, 2)
        for first in range(0, count, 20):
            runner.run(1, first, first + 20, (count - first - 20) * is_foreseen)
        return built

    return find


def test_a_long_run_gets_it_at_once(seconds_until_built):
    assert seconds_until_built(5000) == [pytest.approx(0.2)]


def test_a_study_gets_it_once_it_has_run_for_long(seconds_until_built):
    assert seconds_until_built(5000, is_foreseen=False) == [pytest.approx(40.1, abs=0.11)]


@pytest.mark.parametrize(("count", "share_outside"), [(3800, 0.0), (10_000, 0.9)])
def test_a_run_that_is_short_or_mostly_in_a_solver_does_not(seconds_until_built, count, share_outside):
    assert seconds_until_built(count, share_outside=share_outside) == []
