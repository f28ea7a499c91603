"""What the tests of exercises share: a small plant whose timelines can be worked by hand, and ways to play it."""

import itertools
import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import desim
from desim.exercise.documents.preparation import prepare_exercise
from desim.exercise.session import role_views
from desim.exercise.session.actions import Control, Request
from desim.exercise.session.roles import FACILITATOR, PLAYERS
from desim.exercise.session.session import Exercise
from desim.exercise.web.serve import begin_journal
from desim.results.events import event_table

WARSHIP = Path(__file__).parents[2] / "scenarios" / "warship.yaml"
_ids = itertools.count()


def plant(**changes):
    """At 1 h, a, b and c are damaged. One fitter takes 2 h for each, and only c matters."""
    return {
        "format": 1,
        "horizon": 20,
        "system": {"nodes": {"a": {}, "b": {}, "c": {}, "d": {}}},
        "services": {"output": {"kind": "logic", "rule": "c"}},
        "hazards": {"blast": {"arrivals": {"at": [1]}, "elements": ["a", "b", "c"], "count": "all"}},
        "crews": {"fitters": {"count": 1}},
        "repair": {"any": {"crew": "fitters", "restore": 2}},
        "mission": {"max_outage": 3},
    } | changes


def seeds(quick, most):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, most))]


def request(who="", reason="", **action):
    return Request.model_validate({"id": str(next(_ids)), "by": who, "reason": reason, "action": action})


class Table(Exercise):
    @staticmethod
    def begin(folder, scenario, replication=0):
        path = folder / f"exercise-{next(_ids)}" / "journal.jsonl"
        begin_journal(prepare_exercise(desim.load(scenario), replication), path)
        return Table(path)

    def do(self, kind, **fields):
        made = request(kind=kind, **fields)
        self.act(FACILITATOR if isinstance(made.action, Control) else PLAYERS, made)
        return self

    def at(self, time):
        return self.do("advance", to=time)

    def view(self, role=PLAYERS):
        return json.loads(json.dumps(role_views.view(self, role), allow_nan=False))

    def events(self):
        return event_table(self.model, self.play.world.record.log)

    def times_of(self, event):
        """Played to the end: the last time of that event, by element."""
        table = (self if self.play.is_over else self.at(self.model.horizon)).events()
        rows = zip(table["time"], table["event"], table["element"], strict=True)
        return {element: round(time, 9) for time, name, element in rows if name == event}


def press(page, name):
    page.get_by_role("button", name=name).first.click()


@contextmanager
def served(*arguments):
    """The real command, on a free port of this machine. It yields the process and what it announced."""
    command = [sys.executable, "-m", "desim", "exercise", *map(str, arguments), "--json", "--jobs", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.terminate()
