"""The workbench's folder: uploads, and saves that are atomic, can be undone and overwrite nobody's edit."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from desim import limits
from desim.errors import InputError, Problem
from desim.files import write_atomically
from desim.readers.confinement import check_within
from desim.readers.sources import NETWORK_SUFFIXES, SHAPEFILE_PARTS
from desim.readers.text import decode, read_bytes
from desim.text import quoted

SCENARIO_SUFFIXES = (".yaml", ".yml")
_UPLOADED_SUFFIXES = (*NETWORK_SUFFIXES, *SHAPEFILE_PARTS, *SCENARIO_SUFFIXES, ".json")
_PLAIN_NAME = re.compile(r'[^.\x00-\x1f/\\:*?"<>|][^\x00-\x1f/\\:*?"<>|]{0,150}')
_KEPT_FOR_A_RUN = re.compile(r"\.run-\d+$")
_HISTORY = ".desim-history"


class Version(NamedTuple):
    """A scenario as it was when it was read."""

    name: str
    content: bytes

    @property
    def text(self) -> str:
        return decode(self.content, self.name, None).text.replace("\r\n", "\n") if self.content else ""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def path(self, *parts: str) -> Path:
        path = self.root.joinpath(*parts)
        check_within(path, self.root)
        return path

    def file(self, name: str) -> Path:
        if not _PLAIN_NAME.fullmatch(name):
            raise InputError(Problem(f"{quoted(name)} is not a plain file name", "Rename the file."))
        return self.path(name)

    def scenarios(self) -> list[str]:
        return [name for name in self._names(SCENARIO_SUFFIXES) if not _KEPT_FOR_A_RUN.search(Path(name).stem)]

    def networks(self) -> list[str]:
        return [name for name in self._names((*NETWORK_SUFFIXES, ".json")) if not name.endswith(".schema.json")]

    def _names(self, suffixes: tuple[str, ...]) -> list[str]:
        found = (each.name for each in self.root.iterdir() if each.suffix.lower() in suffixes)
        return sorted(filter(_PLAIN_NAME.fullmatch, found))

    def unused(self, stem: str, suffix: str = ".yaml") -> Path:
        path, number = self.file(f"{stem}{suffix}"), 1
        while path.exists():
            number += 1
            path = self.file(f"{stem}-{number}{suffix}")
        return path

    def add(self, name: str, content: bytes) -> None:
        """An upload replaces nothing, since earlier runs rest on the files that are there."""
        path = self.file(name)
        if path.suffix.lower() not in _UPLOADED_SUFFIXES:
            fix = f"Use one of {', '.join(_UPLOADED_SUFFIXES)}."
            raise InputError(Problem("desim does not read this kind of file", fix, name))
        _check_size(name, content)
        if not path.exists():
            write_atomically(path, content)
        elif read_bytes(path) != content:
            raise InputError(Problem("the folder has another file of this name, which is kept", "Rename yours.", name))

    def read(self, name: str) -> Version:
        if Path(name).suffix.lower() not in SCENARIO_SUFFIXES:
            raise InputError(Problem("the workbench opens only scenarios in YAML", "End its name with .yaml.", name))
        return Version(name, read_bytes(self.file(name), limits.SCENARIO_BYTES))

    def save(self, seen: Version, text: str) -> Version:
        """`seen` is the version that the edit was made to."""
        content = (text.replace("\n", "\r\n") if b"\r\n" in seen.content else text).encode(errors="replace")
        _check_size(seen.name, content)
        self._check_unchanged(seen)
        if text == seen.text:
            return seen
        earlier = self._history(seen.name)
        number = int(earlier[-1].name[:8]) + 1 if earlier else 1
        write_atomically(self.path(_HISTORY, seen.name, f"{number:08}-{_digest(content)}"), seen.content)
        self._check_unchanged(seen)  # Again, since that write waited for the disk.
        write_atomically(self.file(seen.name), content)
        return Version(seen.name, content)

    def can_undo(self, seen: Version) -> bool:
        """Only a version that was saved here is undone, so an edit made elsewhere is never lost."""
        return any(last.name.endswith(_digest(seen.content)) for last in self._history(seen.name)[-1:])

    def undo(self, seen: Version) -> Version:
        self._check_unchanged(seen)
        if not self.can_undo(seen):
            raise InputError(Problem("the last change was not made here, so it cannot be undone here", "", seen.name))
        last = self._history(seen.name)[-1]
        content = read_bytes(self.path(str(last)))
        write_atomically(self.file(seen.name), content)
        last.unlink()
        return Version(seen.name, content)

    def _history(self, name: str) -> list[Path]:
        """Each holds the text before a save, and is named after the text that replaced it."""
        return sorted(self.path(_HISTORY, name).glob("[0-9]" * 8 + "-*"))

    def _check_unchanged(self, seen: Version) -> None:
        if self.read(seen.name) != seen:
            cause = "this was changed elsewhere since the page showed it, so your change was not saved"
            raise InputError(Problem(cause, "Reload the page, and make your change again.", seen.name))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _check_size(name: str, content: bytes) -> None:
    limit = limits.SCENARIO_BYTES if name.lower().endswith(SCENARIO_SUFFIXES) else limits.DATA_FILE_BYTES
    if len(content) > limit:
        cause = f"the file is larger than the limit of {limit / 2**20:,.0f} MB"
        raise InputError(Problem(cause, "Export only the part that you need.", name))
