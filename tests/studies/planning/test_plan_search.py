"""The search for a work plan gives one answer, however it is shared out, stopped or resumed."""

import math
import sqlite3
from contextlib import closing

import pytest

import desim
from desim.report.planning import unfinished
from desim.runner import workers
from desim.studies.planning.work_plan import scores
from desim.studies.planning.work_plan.trials import Trials
from tests.support.planning import exponential, scenario

JOBS = {"a": (9, 7), "b": (4, 2), "c": (7, 5), "d": (2, 3), "e": (8, 6), "f": (3, 1), "g": (5, 4)}
DAMAGE = scenario(
    system={"nodes": {name: {"capacity": size, "work": work} for name, (size, work) in JOBS.items()}},
    initial=[{"elements": "nodes"}],
    crews={"fitters": {"count": 2}},
    repair={"any": {"crew": "fitters", "restore": exponential("$work")}},
)


def plan(case=DAMAGE, **more):
    return desim.plan(case, **{"effort": 0.01, "replications": 4, "seed": 1, "engine": "simpy", "jobs": 1} | more)


def watch(monkeypatch, owner, name, most=math.inf):
    """Lists the argument of each call, and presses Ctrl-C once, after `most`."""
    calls, method = [], getattr(owner, name)

    def watched(self, argument):
        calls.append(argument)
        if len(calls) == most + 1:
            raise KeyboardInterrupt
        return method(self, argument)

    monkeypatch.setattr(owner, name, watched)
    return calls


def stopped(monkeypatch, most, **more):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as stop:
        watch(patch, Trials, "score", most)
        plan(**more)
    return stop.value.study


def test_a_resumed_search_repeats_no_trial_and_gives_the_unbroken_answer(tmp_path, monkeypatch):
    path = tmp_path / "kept"
    assert stopped(monkeypatch, 20, checkpoint=path).search.plans_tried == 20
    assert stopped(monkeypatch, 30, checkpoint=path, resume=True).search.plans_tried == 50
    trials = watch(monkeypatch, Trials, "score")
    whole, needed = plan().to_dict(), len(trials)
    assert plan(checkpoint=path, resume=True).to_dict() == whole
    assert len(trials) - needed == needed - 50


def test_trials_are_never_overwritten_or_trusted_when_damaged(tmp_path, monkeypatch):
    path = tmp_path / "kept.sqlite"
    stopped(monkeypatch, 3, checkpoint=path)
    assert "kept-unfinished.sqlite" in stopped(monkeypatch, 3, checkpoint=path).notes[0]
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE trials SET score = x'00'")
    with pytest.raises(desim.InputError, match="damaged"):
        plan(checkpoint=path, resume=True)


def test_a_stopped_search_gives_its_best_against_lookahead(tmp_path, monkeypatch):
    # Lookahead repairs the large node first, so they are out for 9 + 10 hours of 20. The other way takes 1 + 10.
    case = scenario(
        system={"nodes": {"large": {"capacity": 100, "work": 9}, "small": {"capacity": 1, "work": 1}}},
        initial=[{"elements": "nodes"}],
        crews={"fitters": {"count": 1}},
        repair={"any": {"crew": "fitters", "restore": exponential("$work")}},
        services={"supply": {"kind": "capacity", "members": "nodes", "demand": 101}},
        horizon=20,
    )
    study = stopped(monkeypatch, 2, case=case, metric="unrepaired_mean", checkpoint=tmp_path / "kept")
    found = study.to_dict()["search"]
    assert (found["best"], found["lookahead"]) == pytest.approx((11 / 20, 19 / 20))
    text = " ".join(unfinished.answer(study))
    assert all(words in text for words in ("2 plans", "0.55 with the best", "against 0.95", "unconfirmed", "--resume"))


@pytest.mark.ci
@pytest.mark.parametrize("jobs", [2, 3])
def test_workers_score_most_trials_and_change_none(jobs, monkeypatch):
    monkeypatch.setattr(workers, "_CALL_SECONDS", 0.0)
    asked, trials = watch(monkeypatch, scores.Scores, "of"), watch(monkeypatch, Trials, "score")
    alone, path, needed = plan(effort=0.02).to_dict(), list(dict.fromkeys(asked)), len(trials)
    asked.clear()
    assert plan(effort=0.02, jobs=jobs).to_dict() == alone
    assert list(dict.fromkeys(asked)) == path
    assert len(trials) - needed < needed / 2
