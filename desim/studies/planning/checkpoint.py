"""A study's samples on disk. A study depends on its results alone, so to resume is to start over and look them up.

It is an SQLite file, since a study adds thousands of small records and must survive being killed at any moment.
"""

import io
import json
import os
import sqlite3
import struct
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from desim.errors import InputError, Problem
from desim.model.corrections import REVISION
from desim.model.loading import Scenario
from desim.results.result import Skipped
from desim.runner.checkpoint import fingerprint, set_aside
from desim.studies.planning.sample import Arrays, Sample
from desim.text import joined
from desim.version import VERSION

FORMAT = 1
_COMMIT_SECONDS = 2.0
_START_OVER = "Run without resuming."
_TABLES = """
CREATE TABLE header (content TEXT);
CREATE TABLE samples (number INTEGER, done INTEGER, design TEXT, skipped TEXT, sums BLOB, PRIMARY KEY (number, done));
"""
_TRIALS = "CREATE TABLE IF NOT EXISTS trials (search INTEGER, trial INTEGER, score BLOB)"  # Only where there are some.


class Question(NamedTuple):
    """All that decides a study's answer, apart from its seed."""

    command: str
    scenarios: Sequence[Scenario]
    arguments: Mapping[str, object]  # Each under the name by which its user knows it.


class Checkpoint:
    def __init__(self, path: Path, question: Question, seed: int, resume: bool) -> None:
        asked = {"command": question.command, "seed": seed, **question.arguments}
        asked["scenario, its data files or its settings"] = [fingerprint(each) for each in question.scenarios]
        self._header = {"format": FORMAT, "version": VERSION, "revision": REVISION, "is_finished": False}
        self._header["question"] = json.loads(json.dumps(asked))
        self.path, self.notes, self._committed = path, list[str](), time.monotonic()
        is_kept = self._settle_earlier(resume)
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = sqlite3.connect(path)
            if not is_kept:
                self._file.executescript(f"BEGIN; {_TABLES}")
                self._file.execute("INSERT INTO header VALUES (?)", [json.dumps(self._header)])
                self._file.commit()

    def _settle_earlier(self, resume: bool) -> bool:
        """Returns whether the file that is there goes on being used."""
        if not os.path.lexists(self.path) or (self.path.is_file() and not self.path.stat().st_size):
            if resume:
                raise InputError(Problem("there is no checkpoint to resume from", _START_OVER, str(self.path)))
            return False
        stored, has_work = _read_header(self.path)
        is_current = all(stored.get(key) == self._header[key] for key in ("format", "version", "revision"))
        if resume:
            self._check_question(stored)
            if is_current:
                return True
            self.notes.append("Another version of desim wrote the checkpoint, so its replications were run again.")
        if has_work and not (is_current and stored["is_finished"]):
            self.notes.append(f"The earlier checkpoint is kept as {set_aside(self.path, 'unfinished')}.")
        else:
            with self._writing():
                self.path.unlink()
        return False

    def _check_question(self, stored: Mapping[str, Any]) -> None:
        if stored["format"] > FORMAT:
            raise InputError(
                Problem("a later version of desim wrote this checkpoint", "Upgrade desim.", str(self.path))
            )
        asked: Any = self._header["question"]
        if changed := [name for name, value in asked.items() if stored["question"].get(name) != value]:
            cause = f"since this checkpoint, there is a change in the {joined(changed)}"
            raise InputError(Problem(cause, "Repeat the first command, or run without resuming.", str(self.path)))

    def restore(self, sample: Sample, count: int) -> None:
        """Bring it as near to `count` replications as it once got."""
        query = "SELECT done, skipped, sums FROM samples WHERE number = ? AND design = ? AND done > ? AND done <= ?"
        values = (sample.number, json.dumps(sample.design.name), sample.done, count)
        try:
            if found := self._file.execute(f"{query} ORDER BY done DESC LIMIT 1", values).fetchone():
                sample.restore(found[0], [Skipped(*each) for each in json.loads(found[1])], _unpacked(found[2]))
        except (sqlite3.Error, zlib.error, ValueError, KeyError, TypeError, IndexError):
            raise InputError(Problem("this checkpoint is damaged", _START_OVER, str(self.path))) from None

    def keep(self, sample: Sample) -> None:
        texts = json.dumps(sample.design.name), json.dumps(sample.skipped)
        with self._writing():
            row = (sample.number, sample.done, *texts, _packed(sample.arrays()))
            self._file.execute("INSERT OR REPLACE INTO samples VALUES (?, ?, ?, ?, ?)", row)
        self.commit_if_due()

    def trials(self, search: int) -> dict[int, tuple[float, ...]]:
        """The scores that a search has kept. It asks before it keeps any."""
        with self._writing():
            self._file.execute(_TRIALS)
        try:
            rows = self._file.execute("SELECT trial, score FROM trials WHERE search = ?", [search])
            return {trial: struct.unpack(f"<{max(len(score) // 8, 1)}d", score) for trial, score in rows}
        except (sqlite3.Error, struct.error, TypeError):
            raise InputError(Problem("this checkpoint is damaged", _START_OVER, str(self.path))) from None

    def keep_trial(self, search: int, trial: int, score: tuple[float, ...]) -> None:
        with self._writing():
            row = (search, trial, struct.pack(f"<{len(score)}d", *score))
            self._file.execute("INSERT INTO trials VALUES (?, ?, ?)", row)
        self.commit_if_due()

    def commit_if_due(self) -> None:
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            with self._writing():
                self._file.commit()
            self._committed = time.monotonic()

    def close(self, is_finished: bool) -> None:
        with self._writing(), closing(self._file):
            if is_finished:
                self._file.execute("UPDATE header SET content = ?", [json.dumps(self._header | {"is_finished": True})])
            self._file.commit()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            fix = "Check that the disk has room, that you may write there, and that no other study is using it."
            raise InputError(Problem(f"this cannot be written: {error}", fix, str(self.path))) from None


def _read_header(path: Path) -> tuple[dict[str, Any], bool]:
    try:
        with closing(sqlite3.connect(path)) as file:
            header = json.loads(file.execute("SELECT content FROM header").fetchone()[0])
            if isinstance(header["format"], int) and isinstance(header["question"], dict):
                return header, header["format"] > FORMAT or _has_work(file)
    except (sqlite3.Error, ValueError, KeyError, TypeError):
        pass
    cause = "this is not a readable checkpoint of a study, and desim will not replace it"
    raise InputError(Problem(cause, "Rename or move it, or use another folder.", str(path)))


def _has_work(file: sqlite3.Connection) -> bool:
    queries = ("SELECT 1 FROM samples", "SELECT 1 FROM sqlite_master WHERE name = 'trials'")
    return any(file.execute(query).fetchone() for query in queries)


def _packed(arrays: Arrays) -> bytes:
    """Names and shapes, and then the places and values of what is not 0, which is little."""
    content = io.BytesIO()
    places = {name: np.flatnonzero(array) for name, array in arrays.items()}
    content.write(
        json.dumps([(name, array.shape, len(places[name])) for name, array in arrays.items()]).encode() + b"\n"
    )
    for name, array in arrays.items():
        content.write(np.array([places[name], array.reshape(-1)[places[name]]], "<f8").tobytes())
    return zlib.compress(content.getvalue(), 1)


def _unpacked(packed: bytes) -> Arrays:
    content, arrays = io.BytesIO(zlib.decompress(packed)), {}
    for name, shape, size in json.loads(content.readline()):
        places, values = np.frombuffer(content.read(16 * size), "<f8").reshape(2, size)
        arrays[name] = np.zeros(shape)
        arrays[name].reshape(-1)[places.astype(np.int64)] = values
    return arrays
