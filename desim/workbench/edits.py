"""Changes to a scenario's text. Each touches only the characters of one setting, so all else stays as it was typed."""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from desim.errors import InputError, Problem
from desim.scenario.document import Document
from desim.scenario.draft import read_draft
from desim.scenario.yaml_tree import parse_document

Keys = tuple[str | int, ...]  # A list's items are counted from 0.

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
BREAK = re.compile("[\n\r\x85\u2028\u2029]")
_PLAIN = re.compile(r"[\w$]([\w .%/+-]*[\w.%])?")
_BEFORE_VALUE = re.compile(r"\s*:\s*(?:&\S+\s+)?")
_ALIAS = re.compile(r"\*[^\s,\]}]+")
_GUESS_ABOVE = re.compile(r"(?m)^ *# (GUESS|Confirmed): .*\n( *#.*\n)*\Z")
_USE_TEXT = "Change it under Text."


def value_at(values: Any, keys: Keys) -> Any:
    """None where there is none."""
    for key in keys:
        is_there = isinstance(values, list) and isinstance(key, int) and key < len(values)
        values = values.get(key) if isinstance(values, dict) else values[key] if is_there else None
    return values


def leaves(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, str]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*keys, key))
    else:
        yield keys, value or ""


def shared(text: str) -> set[Keys]:
    """The values that an alias repeats, under each of their paths."""
    paths: dict[int, list[Keys]] = {}

    def walk(node: Any, keys: Keys) -> None:
        paths.setdefault(id(node), []).append(keys)
        for key, (_, item) in _children(node).items():
            walk(item, (*keys, key))

    if "*" in text:
        walk(_root(text), ())
    return {keys for each in paths.values() if len(each) > 1 for keys in each}


def with_setting(text: str, keys: Keys, value: Any, first: bool = False) -> str:
    """Set, add or, with None, remove it. What is new goes last in its list or mapping, or else `first`."""
    expected = parse_document(text, "").root
    old = value_at(expected, keys)
    if value == old:
        return text
    before, after = dict(leaves(old)), dict(leaves(value))
    if isinstance(value, dict | list) and list(before) == list(after):
        for inner in (each for each in after if after[each] != before[each]):  # Comments between them are kept.
            text = with_setting(text, (*keys, *inner), after[inner])
        return text
    if value is None and len(keys) > 1 and len(value_at(expected, keys[:-1])) == 1:
        return with_setting(text, keys[:-1], None)
    try:
        changed = _Source(text if text.endswith("\n") else f"{text}\n").changed(keys, value, first)
        found = parse_document(changed, "").root
        _put(expected, keys, value)
        # An alias rightly carries the change to other places.
        if found == expected or (shared(text) and value is not None and value_at(found, keys) == value):
            return changed
    except (InputError, LookupError, TypeError, AttributeError):
        pass
    cause = f"a form cannot change {'.'.join(map(str, keys))}, for the way that it is written or shared"
    raise InputError(Problem(cause, _USE_TEXT))


def check_units(before: str, after: str) -> None:
    """A scenario with a time_unit takes plain numbers, so that 14 typed over 7 d would silently be 14 h."""
    old, new = (parse_document(text, "").root for text in (before, after))
    known = _without_units(old) if old.get("time_unit") == new.get("time_unit") else []
    for cause, fix in _without_units(new):
        if (cause, fix) not in known:
            raise InputError(Problem(f"this was not saved ({cause})", fix))


def _without_units(root: dict[str, Any]) -> list[tuple[str, str]]:
    strict = {key: root[key] for key in root if key != "time_unit"} | {"format": "2", "system": {}}
    errors = read_draft(Document(strict)).findings.errors
    return [(each.cause, re.sub(", or state .*", ".", each.fix)) for each in errors if each.cause.endswith("no unit")]


def _put(values: Any, keys: Keys, value: Any) -> None:
    while len(keys) > 1 and value_at(values, keys[:1]) is not None:
        values, keys = values[keys[0]], keys[1:]
    if value is None:
        del values[keys[0]]
    elif isinstance(values, list) and keys[0] == len(values):
        values.append(value)
    else:
        values[keys[0]] = _nested(keys[1:], value)


def _nested(keys: Keys, value: Any) -> Any:
    for key in reversed(keys):
        value = [value] if isinstance(key, int) else {key: value}
    return value


def written(value: Any) -> str:
    """As YAML, on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{written(key)}: {written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    return value if _PLAIN.fullmatch(value) and value.lower() != "null" else json.dumps(value, ensure_ascii=False)


def _children(node: Any) -> dict[str | int, tuple[Any, Any]]:
    """By key or position: the node with which the entry begins, and its value."""
    if isinstance(node, yaml.MappingNode):
        return {str(key.value): (key, item) for key, item in node.value}
    return {at: (item, item) for at, item in enumerate(node.value)} if isinstance(node, yaml.SequenceNode) else {}


class _Source:
    """Where things stand in the text. It may err on unusual YAML, so its result is always read back."""

    def __init__(self, text: str) -> None:
        self.text, self.starts = text, line_starts(text)

    def at(self, mark: Any) -> int:
        return int(self.starts[mark.line] + mark.column)

    def changed(self, keys: Keys, value: Any, first: bool) -> str:
        parent, depth = _root(self.text), 0
        while depth + 1 < len(keys) and keys[depth] in _children(parent):
            parent, depth = _children(parent)[keys[depth]][1], depth + 1
        if keys[depth] not in _children(parent):
            start, end, new = self._added(parent, keys[depth:], value, first)
        elif value is None:
            start, end, new = *self._entry(parent, keys[depth]), ""
        else:
            start, end = self._value(parent, keys[depth])
            new = " " * (self.text[start - 1] == ":") + written(value)
        return self.text[:start] + new + self.text[end:]

    def _block_end(self, parent: Any, line: int) -> int:
        """Past the last line of the entry that begins on this one."""
        column, last = self._column(parent), line
        for number in range(line + 1, len(self.starts) - 1):
            row = self.text[self.starts[number] : self.starts[number + 1]]
            if (bare := row.lstrip(" ")).strip() and not bare.startswith("#"):
                is_item = bare.startswith("- ") and isinstance(parent, yaml.MappingNode)
                if len(row) - len(bare) + is_item <= column:
                    break
                last = number
        return self.starts[last + 1]

    def _column(self, block: Any) -> int:
        if isinstance(block, yaml.MappingNode):
            return int(block.value[0][0].start_mark.column)
        line = self.starts[block.value[0].start_mark.line]
        return int(self.text.index("-", line) - line)

    def _value(self, parent: Any, key: str | int) -> tuple[int, int]:
        head, node = _children(parent)[key]
        start = self.at(node.start_mark)
        if head is not node:
            start = _BEFORE_VALUE.match(self.text, self.at(head.end_mark)).end()  # type: ignore[union-attr]
            if alias := _ALIAS.match(self.text, start):
                return alias.span()
            if not (isinstance(node, yaml.ScalarNode) or node.flow_style):
                return self.text.index(":", self.at(head.end_mark)) + 1, self._block_end(
                    parent, head.start_mark.line
                ) - 1
            if self.at(node.start_mark) == self.at(node.end_mark):  # A key with no value.
                start = self.at(node.start_mark)
        return start, start + len(self.text[start : self.at(node.end_mark)].rstrip())

    def _entry(self, parent: Any, key: str | int) -> tuple[int, int]:
        mark = _children(parent)[key][0].start_mark
        if not parent.flow_style:
            start, end = self.starts[mark.line], self._block_end(parent, mark.line)
            if isinstance(parent, yaml.MappingNode) and self.text[start : self.at(mark)].strip():  # After a dash.
                return self.at(mark), end + mark.column
            above = _GUESS_ABOVE.search(self.text, 0, start)
            return above.start() if above else start, end
        start, end = self.at(mark), self._value(parent, key)[1]
        if comma := re.compile(r"\s*,\s*").match(self.text, end):
            return start, comma.end()
        return len(self.text[:start].rstrip().removesuffix(",")), end

    def _added(self, parent: Any, keys: Keys, value: Any, first: bool) -> tuple[int, int, str]:
        label, entries = f"{written(keys[0])}: " if isinstance(keys[0], str) else "", _children(parent)
        if parent.flow_style:
            new = label + written(_nested(keys[1:], value))
            if not entries or first:
                at = self.at(next(iter(entries.values()))[0].start_mark) if entries else self.at(parent.end_mark) - 1
                return at, at, new + ", " * bool(entries)
            at = self._value(parent, list(entries)[-1])[1]
            return at, at, f", {new}"
        indent, heads = " " * self._column(parent), [head for head, _ in entries.values()]
        new = f"{indent}{label or '- '}{written(_nested(keys[1:], value))}\n"
        if len(keys) > 1 and (not indent or isinstance(keys[1], int)):  # A new section has a line for each entry.
            inner = f"{written(keys[1])}: " if isinstance(keys[1], str) else "- "
            new = (
                "\n" * (not indent) + f"{indent}{label.strip()}\n{indent}  {inner}{written(_nested(keys[2:], value))}\n"
            )
        at = (
            self._entry(parent, next(iter(entries)))[0]
            if first and indent
            else self._block_end(parent, heads[-1].start_mark.line)
        )
        return at, at, new


def _root(text: str) -> Any:
    parse_document(text, "")  # It refuses what is too deep or too large to compose.
    try:
        return yaml.compose(text, _LOADER)
    except yaml.YAMLError:
        raise InputError(Problem("the forms cannot read this scenario's text", _USE_TEXT)) from None


def line_starts(text: str) -> list[int]:
    return [0, *(match.end() for match in BREAK.finditer(text))]
