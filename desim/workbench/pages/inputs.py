"""The boxes and lists in which one setting is given."""

import copy
import json
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from nicegui import events, ui

from desim.readers.decimals import finite
from desim.scenario.catalog import Catalog
from desim.scenario.yaml_tree import parse_document
from desim.workbench.edits import Keys, leaves, value_at
from desim.workbench.settings import Setting

Reader = Callable[[], Any]  # It gives the value as the scenario would hold it, or None if all is empty.
Box = TypeVar("Box", bound=ui.element)

_GROUPS = {"all": "all elements", "nodes": "all nodes", "links": "all links"}
_MOST_IDS, _MOST_KINDS = 2000, 30
_FIXED = "always the same"
_PARAMETERS = {"sd": "standard deviation", "mode": "most likely", "low": "least", "high": "most", "p": "chance of each"}
_NAMED_IN = {"crew": "crews", "spare": "spares", "hazard": "hazards"}


def words_for(keys: Keys) -> str:
    """For a part of a value, such as a distribution's parameter."""
    return ", ".join(str(key + 1) if isinstance(key, int) else _PARAMETERS.get(key, key) for key in keys)


class Inputs:
    def __init__(self, values: Any, catalog: Catalog | None) -> None:
        self.values, self.catalog = values, catalog or Catalog()

    def draw(self, setting: Setting, name: str, on_change: Callable[[], object]) -> Reader:
        """`name` is what a screen reader calls it."""
        value = value_at(self.values, setting.keys)

        def named(box: Box, part: str = "") -> Box:
            box.classes("w-40" if part else "grow").props("dense outlined")
            box.props["aria-label"] = f"{name}, {part}" if part else name
            return box

        def typed(text: str, part: str = "") -> Reader:
            box = named(ui.input(part or None, value=text), part).on("change", on_change)
            box.props("autogrow" if setting.keys == ("description",) else "")
            return lambda: (box.value or "").strip()

        def chosen(options: list[str] | dict[str, str], now: Any) -> ui.select:
            is_many = isinstance(now, list)
            box = ui.select(options, value=now, multiple=is_many, with_input=len(options) > 12)
            if is_many:  # What has been chosen so far need not make sense.
                return named(box).props("use-chips").on("popup-hide", on_change).on("blur", on_change)
            return named(box).props("" if setting.is_required else "clearable").on_value_change(on_change)

        is_plain = not isinstance(value, dict | list)
        if setting.is_selector:
            return self._selector(value, chosen)
        if names := self._names(setting):
            now = [] if value is None else [value] if is_plain else value
            if isinstance(now, list) and all(isinstance(each, str) for each in now):
                is_many = setting.keys[-1] == "crew" or len(now) > 1
                box = chosen(list(dict.fromkeys([*names, *now])), now if is_many else value)
                return lambda: box.value[0] if is_many and len(box.value) == 1 else copy.copy(box.value) or None
        kinds = {f"{each[0]} ({', '.join(each[1:])})": each for each in setting.distributions}
        of_value = (words for words, each in kinds.items() if not is_plain and _is_of(value, each))
        if kinds and (kind := _FIXED if is_plain else next(of_value, None)):
            return _random(value, named(ui.select([_FIXED, *kinds], value=kind), "kind"), kinds, typed)
        if is_plain:
            read = typed(value or "")
            return lambda: _parsed(read()) if len(setting.keys) > 1 else read() or None
        parts = {keys: typed(text, words_for(keys)) for keys, text in leaves(value)}

        def whole() -> Any:
            found = copy.deepcopy(value)
            for keys, read in parts.items():
                value_at(found, keys[:-1])[keys[-1]] = read()
            return found if any(text for _, text in leaves(found)) else None

        return whole

    def _names(self, setting: Setting) -> list[str]:
        if setting.keys[-1] == "base":
            return self.catalog.ids[: self.catalog.node_count] if self.catalog.node_count <= _MOST_IDS else []
        section = value_at(self.values, (_NAMED_IN.get(str(setting.keys[-1]), ""),))
        return list(section) if isinstance(section, dict) else setting.choices

    @cached_property
    def _selections(self) -> dict[str, str]:
        """Groups of elements, and then single ones."""
        counts: dict[str, Counter[str]] = {}
        for attributes in self.catalog.attributes:
            for name, value in attributes.items():
                if isinstance(value, str) and name != "label":
                    counts.setdefault(name, Counter())[value] += 1
        found = dict(_GROUPS)
        for name, kinds in sorted(counts.items(), key=lambda pair: pair[0] != "type"):
            if len(kinds) <= _MOST_KINDS and any(finite(kind) is None for kind in kinds):
                found |= {json.dumps([name, kind]): f"{name} is {kind} ({count:,})" for kind, count in kinds.items()}
        return found | {json.dumps(["id", each]): each for each in self.catalog.ids[:_MOST_IDS]}

    def _selector(self, value: Any, chosen: Callable[[dict[str, str], list[str]], ui.select]) -> Reader:
        def leave_one_kind(event: events.ValueChangeEventArguments[Any]) -> None:
            """A group such as all nodes cannot be narrowed, so it replaces what was chosen before, and is replaced."""
            if len(event.value) > 1 and any(each in _GROUPS for each in event.value):
                box.set_value(event.value[-1:])

        def read() -> Any:
            if not box.value or box.value[0] in _GROUPS:
                return box.value[0] if box.value else None
            wanted: dict[str, list[str]] = {}
            for name, kind in map(json.loads, box.value):
                wanted.setdefault(name, []).append(kind)
            several = {name: kinds if len(kinds) > 1 else kinds[0] for name, kinds in wanted.items()}
            return wanted["id"] if list(wanted) == ["id"] else several

        pairs = [(keys[0] if isinstance(value, dict) else "id", text) for keys, text in leaves(value) if text]
        now = {json.dumps([name, text]): text if name == "id" else f"{name} is {text}" for name, text in pairs}
        if isinstance(value, str) and value in _GROUPS:
            now = {value: _GROUPS[value]}
        box = chosen(self._selections | {key: now[key] for key in now if key not in self._selections}, list(now))
        box.on_value_change(leave_one_kind)
        return read


def _is_of(value: Any, distribution: tuple[str, ...]) -> bool:
    is_flat = all(len(keys) == 1 for keys, _ in leaves(value))
    return is_flat and value_at(value, ("dist",)) == distribution[0] and set(value) == {"dist", *distribution[1:]}


def _random(
    value: Any, kind: ui.select, kinds: dict[str, tuple[str, ...]], typed: Callable[[str, str], Reader]
) -> Reader:
    """A new kind is saved once its boxes are filled in."""
    parts: dict[str, Reader] = {}

    def fill(given: Any) -> None:
        boxes.clear()
        parts.clear()
        with boxes:
            for key in kinds[kind.value][1:] if kind.value != _FIXED else ():
                parts[key] = typed(value_at(given, (key,)) or "", words_for((key,)))
            if not parts:
                parts[""] = typed(given or "", "value")

    kind.classes("w-56", remove="w-40").on_value_change(lambda: fill(None))
    boxes = ui.row().classes("gap-2")
    fill(value)
    return lambda: (
        _parsed(parts[""]()) if "" in parts else {"dist": kinds[kind.value][0]} | {key: parts[key]() for key in parts}
    )


def _parsed(text: str) -> Any:
    """A list or a mapping may be typed as the reference gives it."""
    return parse_document(f"value: {text}", "").root["value"] if text.startswith(("[", "{")) else text or None
