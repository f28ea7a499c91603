"""A scenario as a tree of text that remembers its line numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from desim import limits
from desim.errors import InputError, Problem
from desim.readers.in_memory import held_file
from desim.scenario.split_numbers import Split

KeyPath = tuple[str | int, ...]


GUESS = "# GUESS: "


class Block(dict[str, Any]):
    """A mapping, with the line of each key."""

    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    """A list, with the line of each item."""

    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: dict[int, int] = {}


@dataclass
class Document:
    """Every scalar in `root` is text, as typed: what it means depends on where it stands."""

    root: Any
    file: str = ""
    folder: Path = Path()
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    overrides: dict[KeyPath, str] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    split_numbers: tuple[Split, ...] = ()
    guessed_lines: tuple[int, ...] = ()  # Those that still have the mark of `desim init`.

    def locate(self, path: KeyPath) -> tuple[str, int | None]:
        """The file and line of a value, or of the nearest thing around it; or the override that set it."""
        for length in range(len(path), 0, -1):
            if path[:length] in self.overrides:
                return f"--set {self.overrides[path[:length]]}", None
        node, line = self.root, 1 if self.file else None
        for key in path:
            try:
                line = getattr(node, "lines", {}).get(key, line)
                node = node[key]
            except (LookupError, TypeError):
                break
        return self.file, line


def as_typed(value: object, depth: int = 0) -> Any:
    """Python data in the form that a file would have given."""
    if depth > limits.NESTING:
        raise InputError(Problem(f"values are nested more than {limits.NESTING} deep", "Flatten them."))
    if isinstance(value, Mapping):
        return {as_typed(key): as_typed(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_typed(item, depth + 1) for item in value]
    if isinstance(value, bool):
        return "true" if value else "false"
    return None if value is None else held_file(value) or str(value)
