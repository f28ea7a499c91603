"""YAML (and so JSON) to a Document.

The tree is built from the parser's events, and not by a YAML loader: a loader would turn `NO` into false and `007`
into 7, let a repeated key win silently, and recurse as deep as a file asks.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from desim import limits
from desim.errors import InputError, Problem
from desim.readers.foreign import refuse_foreign
from desim.readers.sources import GIS_SUFFIXES
from desim.readers.text import read_text
from desim.scenario.document import GUESS, Block, Document, Items
from desim.scenario.split_numbers import Split, splits_in
from desim.text import quoted

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_EMPTY = {"", "~", "null"}
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_SURROGATE_PAIR = re.compile(r"\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})", re.IGNORECASE)
# Text pasted from a page or a word processor carries these, and nobody can see them.
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": None, "\ufeff": None})


def read_document(path: Path) -> Document:
    refuse_foreign(path)
    if path.suffix.lower() in (*GIS_SUFFIXES, ".inp", ".m", ".graphml", ".xlsx", ".xls", ".ods") and path.exists():
        fix = "desim init writes a scenario around it, and desim check says what it holds."
        raise InputError(Problem("this is a file of data, not a scenario", fix, str(path)))
    decoded = read_text(path, limit=limits.SCENARIO_BYTES)
    document = parse_document(decoded.text, str(path))
    document.folder = path.parent
    document.guessed_lines = tuple(n for n, line in enumerate(decoded.text.split("\n"), 1) if GUESS in line)
    if decoded.note:
        document.notes.append(decoded.note)
    return document


def parse_document(text: str, file: str) -> Document:
    # Each item takes a line or a comma. Counting those refuses at once what would take minutes to parse.
    if text.count("\n") + text.count(",") - text.count(",\n") > limits.ELEMENTS:
        cause = f"the scenario has more than the limit of {limits.ELEMENTS:,} lines and list items"
        raise InputError(Problem(cause, "Move networks and series to tables, and name those here.", file))
    text = _SURROGATE_PAIR.sub(_join_surrogates, text.translate(_INVISIBLE).rstrip("\x1a"))
    builder = _TreeBuilder(file)
    try:
        for event in yaml.parse(text, Loader=_PARSER):
            builder.take(event)
    except yaml.YAMLError as error:
        raise InputError(*builder.problems, _syntax_problem(error, text, file)) from None
    return Document(builder.root, file, problems=builder.problems, split_numbers=tuple(builder.split_numbers))


def _join_surrogates(pair: re.Match[str]) -> str:
    """JSON spells some characters as two escapes, which YAML refuses."""
    return bytes.fromhex(pair[1] + pair[2]).decode("utf-16-be")


def _syntax_problem(error: yaml.YAMLError, text: str, file: str) -> Problem:
    if isinstance(error, yaml.reader.ReaderError):
        control = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f]", text)
        line = text.count("\n", 0, control.start()) + 1 if control else None
        return Problem("there is a control character here", "Delete it, or save the file as plain text.", file, line)
    mark = getattr(error, "problem_mark", None)
    context = getattr(error, "context", None) or ""
    lines = text.split("\n")
    line = min(mark.line + 1, len(lines)) if mark else 1
    start = getattr(error, "context_mark", None)
    if "\t" in lines[line - 1]:
        fix = "Indent with spaces: YAML does not allow tabs."
    elif lines[line - 1].lstrip().startswith("```"):
        fix = "Remove the lines of ``` around the scenario."
    elif start and ("flow" in context or "quoted" in context):
        fix = f"Check the commas, and close the bracket or quote that opens on line {start.line + 1}."
    else:
        fix = "Check the indentation and the space after each colon, and put text with : # [ or { in quotes."
    return Problem(f"this is not valid YAML ({getattr(error, 'problem', error)})", fix, file, line)


@dataclass(slots=True)
class _Open:
    """A mapping or list whose end has not been reached."""

    node: Block | Items
    anchor: str | None
    line: int
    values_before: int
    key: str | None = None
    key_line: int = 0
    depth: int = 1
    scalars: list[Any] | None = None  # Between brackets, where a comma can split a number.


class _TreeBuilder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.root: Any = None
        self.problems: list[Problem] = []
        self.split_numbers: list[Split] = []
        self.open: list[_Open] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # Value, how many values it holds, and how deep they go.
        self.values = 0
        self.aliased = 0

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if getattr(event, "tag", None) not in _HARMLESS_TAGS:
            raise self._refusal(f"the YAML tag {quoted(event.tag)} is not allowed", "Remove it, or quote it.", line)
        if self.open and self.open[-1].scalars is not None and not isinstance(event, yaml.CollectionEndEvent):
            self.open[-1].scalars.append(event if isinstance(event, yaml.ScalarEvent) else None)
        if isinstance(event, yaml.ScalarEvent):
            self.values += 1
            if event.anchor:
                self.anchors[event.anchor] = (event.value, 1, 0)
            self._add(event.value, line, 0, empty=not event.style and event.value in _EMPTY)
        elif isinstance(event, yaml.AliasEvent):
            self._alias(str(event.anchor), line)
        elif isinstance(event, yaml.CollectionStartEvent):
            self._check_depth(1, line)
            node = Block() if isinstance(event, yaml.MappingStartEvent) else Items()
            self.open.append(_Open(node, event.anchor, line, self.values, scalars=[] if event.flow_style else None))
            self.values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self.open.pop()
            if done.scalars:
                self.split_numbers += splits_in(done.scalars, isinstance(done.node, Block), self.file)
            if isinstance(done.node, Block) and "<<" in done.node:
                self._merge(done.node)
            if done.anchor:
                self.anchors[done.anchor] = (done.node, self.values - done.values_before, done.depth)
            self._add(done.node, done.line, done.depth)

    def _alias(self, name: str, line: int) -> None:
        if name not in self.anchors:
            raise self._refusal(f"the alias *{name} stands for nothing", f"Define &{name} above it.", line)
        value, size, depth = self.anchors[name]
        self.values += size
        self.aliased += size
        if self.aliased > limits.ALIASED_VALUES:
            cause = f"aliases expand to more than the limit of {limits.ALIASED_VALUES:,} values"
            raise self._refusal(cause, "Use copies or assign to repeat things.", line)
        self._check_depth(depth, line)
        self._add(value, line, depth)

    def _check_depth(self, added: int, line: int) -> None:
        if len(self.open) + added > limits.NESTING:
            raise self._refusal(f"values are nested deeper than the limit of {limits.NESTING}", "Flatten them.", line)

    def _add(self, value: Any, line: int, depth: int, empty: bool = False) -> None:
        if not self.open:
            if self.root is not None and not empty:
                raise self._refusal("a second document starts here", "Remove the --- line above it.", line)
            self.root = self.root if empty else value
            return
        parent = self.open[-1]
        parent.depth = max(parent.depth, depth + 1)
        if isinstance(parent.node, Items):
            parent.node.lines[len(parent.node)] = line
            parent.node.append(value)
        elif parent.key is None:
            if not isinstance(value, str):
                raise self._refusal("a key must be plain text", "Check the brackets.", line)
            parent.key, parent.key_line = value, line
        else:
            self._store(parent.node, parent.key, parent.key_line, None if empty else value)
            parent.key = None

    def _store(self, block: Block, key: str, line: int, value: Any) -> None:
        if key in block:
            cause = f"{quoted(key)} is repeated; it first stands on line {block.lines[key]}"
            self.problems.append(Problem(cause, "Remove one of them, or rename it.", self.file, line))
        else:
            block[key], block.lines[key] = value, line

    def _merge(self, block: Block) -> None:
        merged = block.pop("<<")
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, Block):
                raise self._refusal("<< needs a mapping to merge", "Write <<: *NAME.", block.lines["<<"])
            for key in source:
                if key not in block:
                    block[key], block.lines[key] = source[key], source.lines[key]

    def _refusal(self, cause: str, fix: str, line: int) -> InputError:
        return InputError(Problem(cause, fix, self.file, line))
