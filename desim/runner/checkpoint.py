"""A run's tally on disk, from which it goes on to exactly the result of an unbroken run."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from desim.errors import InputError, Problem
from desim.files import write_atomically
from desim.model.loading import Scenario
from desim.results.moments import Moments
from desim.results.result import Skipped
from desim.results.tally import Tally
from desim.version import VERSION

FORMAT = 1
_FILE_KEYS = ("import", "file", "nodes", "links")


class Progress(NamedTuple):
    seed: int
    requested: int
    done: int
    tally: Tally
    skipped: list[Skipped]
    precision: dict[str, float]
    goal: int  # Where a run for precision next looks at its intervals.


def fingerprint(scenario: Scenario) -> str:
    """Of the scenario's values and its data files, but not of its comments, layout or place."""
    digest = hashlib.sha256(json.dumps(scenario.document.root).encode())
    for name in sorted(set(_file_names(scenario.document.root, scenario))):
        path = scenario.document.folder / name.replace("\\", "/")
        if len(name) < 250 and "\0" not in name and path.is_file():
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _file_names(node: Any, scenario: Scenario) -> Iterator[str]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from _file_names(value, scenario)
        elif key in _FILE_KEYS and isinstance(value, str):
            yield value
            if value.startswith("$"):
                yield from (str(each[value[1:]]) for each in scenario.catalog.attributes if value[1:] in each)


def save(path: Path, mark: str, progress: Progress) -> None:
    tally = progress.tally
    header = {
        **{"format": FORMAT, "version": VERSION, "scenario": mark, "seed": progress.seed, "points": tally.points},
        **{"requested": progress.requested, "done": progress.done, "count": tally.count, "skipped": progress.skipped},
        **{"precision": progress.precision, "goal": progress.goal},
        "shapes": {name: sums.shape for name, sums in tally.sums.items()},
    }
    arrays: dict[str, Any] = {"means": tally.moments.means, "moments": tally.moments.sums, "badness": tally.badness}
    arrays["least_losses"] = tally.least_losses
    for name, sums in tally.sums.items():
        arrays[f"{name}.places"] = np.flatnonzero(sums)
        arrays[f"{name}.values"] = sums.reshape(-1)[arrays[f"{name}.places"]]
    content = io.BytesIO()
    np.savez_compressed(content, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    write_atomically(path, content.getvalue())


def is_checkpoint(path: Path) -> bool:
    try:
        _read(path)
    except InputError:
        return False
    return True


def _read(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    if not path.is_file():
        raise InputError(Problem("there is no checkpoint to resume from", "Run without resuming.", str(path)))
    try:
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(arrays["header"].tobytes())
        is_known = header["format"] == FORMAT and "scenario" in header
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(Problem("this is not a readable checkpoint", "Run without resuming.", str(path))) from None
    if not is_known:
        raise InputError(Problem("a later version of desim wrote this checkpoint", "Upgrade desim.", str(path)))
    return header, arrays


def restore(path: Path, mark: str, scenario: Scenario) -> Progress:
    header, arrays = _read(path)
    if header["scenario"] != mark:
        cause = "the scenario, its data files or its settings have changed since this checkpoint"
        raise InputError(Problem(cause, "Undo the change, or run without resuming.", str(path)))
    tally = Tally(scenario.model, header["points"])
    tally.moments = Moments(header["count"], arrays["means"], arrays["moments"])
    tally.badness, tally.least_losses = arrays["badness"], arrays["least_losses"]
    for name, shape in header["shapes"].items():
        tally.sums[name] = np.zeros(shape)
        tally.sums[name].reshape(-1)[arrays[f"{name}.places"]] = arrays[f"{name}.values"]
    skipped = [Skipped(*each) for each in header["skipped"]]
    return Progress(
        header["seed"], header["requested"], header["done"], tally, skipped, header["precision"], header["goal"]
    )
