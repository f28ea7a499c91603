"""What a scenario's comments tell the workbench: which values are guesses, and which damage was marked on the map."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from desim.errors import InputError, Problem
from desim.scenario.document import GUESS
from desim.scenario.yaml_tree import parse_document
from desim.workbench.edits import BREAK, line_starts, value_at, with_setting, written

_GUESS = re.compile(rf"(?:^|\s){GUESS}(.*)")
_MARKED = "  # Marked in the workbench"
_MARKED_LINE = re.compile(rf"^ *- (\{{elements: \[.*\]\}}){_MARKED}\n", re.MULTILINE)


class Guess(NamedTuple):
    comment_line: int
    line: int  # Of the value that it speaks of.
    why: str


def guesses(text: str) -> list[Guess]:
    """`desim init` marks a guess at the end of its line, or in a comment above it."""
    lines, found = BREAK.split(text), []
    for place, line in enumerate(lines):
        if match := _GUESS.search(line):
            why, last = match[1], place
            while lines[last].lstrip().startswith("#") and last + 1 < len(lines):
                last += 1
                if lines[last].lstrip().startswith("#") and not _GUESS.search(lines[last]):
                    why += lines[last].lstrip().removeprefix("#")
            found.append(Guess(place + 1, last + 1, why))
    return found


def with_confirmed(text: str, guess: Guess, is_replaced: bool = False) -> str:
    """The comment is found by its words, since an edit above it may have moved it. It goes with a replaced value."""
    alike = [each for each in guesses(text) if each.why == guess.why]
    if not alike:
        return text
    guess, starts = min(alike, key=lambda each: abs(each.line - guess.line)), line_starts(text)
    before, rest = text[: starts[guess.comment_line - 1]], text[starts[guess.comment_line - 1] :]
    if not is_replaced:
        return before + rest.replace(GUESS, "# Confirmed: ", 1)
    if guess.comment_line < guess.line:
        return before + text[starts[guess.line - 1] :]
    return before + re.sub(rf"[ \t]*{GUESS}.*", "", rest, count=1)


def marked(text: str) -> list[str]:
    """The workbench keeps one entry of `initial`, and leaves the others, with their states and estimates, alone."""
    match = _MARKED_LINE.search(text)
    return [str(each) for each in parse_document(match[1], "").root["elements"]] if match else []


def with_marked(text: str, ids: Sequence[str]) -> str:
    entry, entries = {"elements": list(ids)}, value_at(parse_document(text, "").root, ("initial",)) or []
    if match := _MARKED_LINE.search(text):
        if ids:
            return text[: match.start(1)] + written(entry) + text[match.end(1) :]
        rest = text[: match.start()] + text[match.end() :]
        return re.sub(r"(?m)^\n?initial:\n", "", rest, count=1) if len(entries) == 1 else rest
    if not ids:
        return text
    before, line, after = with_setting(text, ("initial", len(entries)), entry).rpartition(f"- {written(entry)}\n")
    if not line:
        raise InputError(Problem("initial is not written as a list with one entry to a line", "Change it under Text."))
    return f"{before}{line[:-1]}{_MARKED}\n{after}"
