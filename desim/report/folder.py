"""The folder that a command writes. A file that desim did not write, or that was edited since, is never replaced.

Each command lists its files, with their hashes, in a hidden manifest of its own, so commands can share a folder.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from desim.errors import InputError, Problem
from desim.files import write_atomically

Manifest = dict[str, list[str]]  # Each file's name, and the hashes that it may have.


def file_name(command: str, name: str, suffix: str) -> str:
    """`run` has the plain names, as in `metrics.csv`; other commands put theirs first, as in `size-designs.csv`."""
    return f"{name}{suffix}" if command == "run" else f"{command}-{name}{suffix}"


def page_name(command: str, suffix: str = ".html") -> str:
    return f"{'report' if command == 'run' else command}{suffix}"


def check_folder(folder: Path, command: str, names: Iterable[str] = ()) -> None:
    """Raise now what writing would raise later. Call it before a long simulation; it changes nothing.

    It covers the command's page and workbook, the files that it wrote there before, and any further `names`.
    """
    _check_writable(folder)
    manifest = _read_manifest(folder, command)
    every = [page_name(command), page_name(command, ".xlsx"), *manifest, *names]
    _refuse_to_replace_others(folder, manifest, dict.fromkeys(every, ""))


def write_files(folder: Path, command: str, files: Mapping[str, bytes]) -> None:
    """Write `files` by name, in order, and remove what an earlier run of `command` left and nobody has edited."""
    if odd := [name for name in files if not _is_plain(name)]:
        raise ValueError(f"{odd[0]!r} is not a plain file name")
    _check_writable(folder)
    earlier = _read_manifest(folder, command)
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    _refuse_to_replace_others(folder, earlier, hashes)
    # Until every file is written, either version is ours: a run that is cut short must not block the next.
    both = {name: sorted({*earlier.get(name, ()), new}) for name, new in hashes.items()}
    _write_manifest(folder, command, earlier | both)
    drafts = {name: folder / f".{name}.new" for name in files}
    try:
        for name, content in files.items():
            write_atomically(drafts[name], content)
        _replace_all(folder, drafts)
    except InputError as error:
        names = {str(draft): str(folder / name) for name, draft in drafts.items()}
        raise InputError(*(replace(each, file=names.get(each.file, each.file)) for each in error.problems)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    kept = {name: [new] for name, new in hashes.items()}
    for name in earlier.keys() - files.keys():
        if _hash(folder / name) in earlier[name]:
            try:
                (folder / name).unlink()
            except OSError:  # Open in another program, perhaps; the next run tries again.
                kept[name] = earlier[name]
    _write_manifest(folder, command, kept)


def _replace_all(folder: Path, drafts: dict[str, Path]) -> None:
    """No new file appears until the old have gone, the page first, so old and new never lie side by side."""
    name = ""
    try:
        for name in reversed(drafts):
            (folder / name).unlink(missing_ok=True)
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        fix = "Close any program that has it open."
        raise InputError(Problem(f"this cannot be replaced: {error.strerror}", fix, str(folder / name))) from None


def _check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path.is_dir raises where this answers)
        raise InputError(Problem("this is not a folder", "Choose another folder with --out.", str(nearest)))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(Problem("you may not write in this folder", "Choose another with --out.", str(nearest)))


def _refuse_to_replace_others(folder: Path, manifest: Manifest, hashes: Mapping[str, str]) -> None:
    problems = []
    for name, new in hashes.items():
        path = folder / name
        if os.path.lexists(path) and _hash(path) not in (new, *manifest.get(name, ())):
            why = "it was changed after desim wrote it" if name in manifest else "desim did not write it"
            fix = "Rename or move it, or choose another folder with --out."
            problems.append(Problem(f"this file is in the way, and is kept because {why}", fix, str(path)))
    if problems:
        raise InputError(*problems)


def _hash(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _is_plain(name: str) -> bool:
    return bool(name) and not name.startswith(".") and not any(sign in name for sign in "/\\:\0")


def _manifest_path(folder: Path, command: str) -> Path:
    return folder / f".desim-{command}.json"


def _read_manifest(folder: Path, command: str) -> Manifest:
    """A damaged manifest vouches for nothing."""
    try:
        listed = json.loads(_manifest_path(folder, command).read_bytes())["files"].items()
        return {name: [str(each) for each in hashes] for name, hashes in listed if _is_plain(name)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _write_manifest(folder: Path, command: str, manifest: Manifest) -> None:
    write_atomically(_manifest_path(folder, command), json.dumps({"format": 1, "files": manifest}, indent=1).encode())
