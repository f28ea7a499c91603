"""The journal loses nothing that was acknowledged, and opens anywhere."""

import os
import shutil
from pathlib import Path

import pytest

from desim.errors import InputError
from desim.exercise.documents.review import review_exercise
from desim.exercise.session.roles import FACILITATOR, PLAYERS
from tests.exercise.table import Table, plant, request

STORED = Path(__file__).parents[2] / "stored" / "journal-1.jsonl"


def reopened(path):
    table = Table(path)
    table.close()
    return table


def test_a_last_line_torn_at_any_byte_is_dropped_and_play_goes_on(begin):
    table = begin(plant()).at(2)
    path, before = table.journal.path, table.view(FACILITATOR)
    start = len(path.read_bytes())
    after, whole = table.do("note", text="Ünïcode").view(FACILITATOR), path.read_bytes()
    table.close()
    for end in (*range(start, len(whole) - 1, 11), len(whole) - 2, len(whole) - 1):
        path.write_bytes(whole[:end])
        again = Table(path)
        assert again.view(FACILITATOR) == (after if end == len(whole) - 1 else before)
        again.at(3).close()
        assert reopened(path).view(FACILITATOR) == again.view(FACILITATOR)
        assert path.read_bytes().startswith(whole[:start])


@pytest.mark.parametrize(
    ("change", "line", "cause"),
    [
        (lambda lines: [lines[0], b"{oops", *lines[2:]], 2, "not JSON"),
        (lambda lines: [lines[0], *lines[2:]], 2, "is missing"),
        (lambda lines: [*lines[:2], lines[2].replace(b"advance", b"explode"), b""], 3, "not an action"),
        (lambda lines: [lines[0].replace(b'"format":2', b'"format":3'), *lines[1:]], 1, "Upgrade desim"),
        (lambda lines: [lines[0].replace(b'"files":{}', b'"files":{"../x":""}'), *lines[1:]], 1, "scenario is damaged"),
        (lambda lines: [b"format: 1"], None, "not the journal"),
    ],
)
def test_other_damage_is_reported_and_the_file_left_alone(begin, change, line, cause):
    table = begin(plant()).at(2).at(3)
    table.close()
    damaged = b"\n".join(change(table.journal.path.read_bytes().split(b"\n")))
    table.journal.path.write_bytes(damaged)
    with pytest.raises(InputError, match=cause) as error:
        Table(table.journal.path)
    assert (error.value.problems[0].line, table.journal.path.read_bytes()) == (line, damaged)


def test_an_action_that_cannot_be_saved_is_not_taken(begin, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    table = begin(plant()).at(2)
    before = table.view(FACILITATOR), table.journal.path.read_bytes()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        table.do("recall", crew=["fitters", 1], leaving=["a", ""])
    assert (table.view(FACILITATOR), table.journal.path.read_bytes()) == before
    assert table.times_of("returned") == {"a": 3.0, "b": 5.0, "c": 7.0}


def test_a_request_acts_once_even_across_a_restart(begin):
    table, wait = begin(plant()), request(kind="wait", by=2)
    table.act(FACILITATOR, wait)
    table.act(FACILITATOR, wait)
    table.close()
    again = Table(table.journal.path)
    again.act(FACILITATOR, wait)
    again.close()
    assert again.play.time == 2


def test_one_journal_has_one_writer(begin):
    with pytest.raises(InputError, match="another desim is running"):
        Table(begin(plant()).journal.path)


def test_it_holds_the_data_files_of_its_scenario(begin, tmp_path):
    home = tmp_path / "home"
    (home / "work").mkdir(parents=True)
    (home / "nodes.csv").write_text("id,log\na,own.csv\nb,own.csv\nc,own.csv\n")
    (home / "times.csv").write_text("hours\n0.25\n")
    (home / "work" / "own.csv").write_text("hours\n3\n")
    (home / "work" / "s.yaml").write_text(
        "format: 1\nhorizon: 20\nsystem: {import: {nodes: ../nodes.csv}}\ninitial: [{elements: [a]}]\nrepair:\n  any:\n"
        "    restore: {dist: empirical, file: $log, column: hours}\n"
        f"    transfer: {{dist: empirical, file: '{home / 'times.csv'}', column: hours}}\n"
    )
    table = begin(home / "work" / "s.yaml").at(5)
    shutil.rmtree(home)
    elsewhere = shutil.copy(table.journal.path, tmp_path / "copy.jsonl")
    assert reopened(elsewhere).events() == table.events()
    assert table.times_of("returned") == {"a": 3.25}


def test_a_journal_of_format_1_still_opens(tmp_path):
    """Never write this file anew. It has every kind of action, and its times are worked by hand."""
    table = reopened(shutil.copy(STORED, tmp_path / "journal.jsonl"))
    assert (table.history.current, len(table.history.branches), table.view(PLAYERS)["clock"]) == (0, 2, "20:00")
    assert table.times_of("returned") == {"c": 3.5, "b": 6.0, "a": 5.0, "d": 14.0}
    assert review_exercise(STORED).policies["downtime"][["players", "scenario"]].tolist() == [2.5, 6.0]


def test_a_journal_of_format_2_still_opens(tmp_path):
    """Never write this file anew. It has each kind of action that format 2 added."""
    table = reopened(shutil.copy(STORED.with_name("journal-2.jsonl"), tmp_path / "journal.jsonl"))
    view = table.view(FACILITATOR)
    assert (view["branch"], view["used"][0]["receipts"]) == (2, ["Foreman replied at 01:30: c."])
    assert (view["observations"][0]["text"], view["ratings"][0]["letter"]) == ("Calm.", "P")
    assert table.times_of("returned") == {"c": 3.5, "a": 5.5, "b": 7.5}


def test_the_facilitator_and_no_player_is_told_of_corrections_since_a_journal_began(tmp_path):
    table = reopened(shutil.copy(STORED.with_name("feet-1") / "journal.jsonl", tmp_path / "journal.jsonl"))
    assert "began in another version of desim" in table.view(FACILITATOR)["warnings"][0]
    assert "another version" not in str(table.view(PLAYERS))
