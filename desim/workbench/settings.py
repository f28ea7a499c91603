"""What the forms offer, as the schema gives it: each setting's label, its meaning and the forms of its value."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from desim.scenario.shapes import SELECTOR, Shape
from desim.studies.init.json_schema import json_schema
from desim.workbench.edits import Keys, value_at

HEADER = ("name", "description", "horizon", "start_time", "time_unit", "currency", "warmup", "follow_up")
SECTIONS = ("services", "hazards", "wear", "cascades", "initial", "crews", "spares", "reserves", "repair", "mission")
_schema = cache(json_schema)


class Setting(NamedTuple):
    keys: Keys
    label: str
    meaning: str
    is_required: bool
    forms: list[Shape]

    @property
    def is_selector(self) -> bool:
        return SELECTOR["anyOf"][0] in self.forms

    @property
    def choices(self) -> list[str]:
        if any(form.get("type") == "boolean" for form in self.forms):
            return ["true", "false"]
        return [choice for form in self.forms for choice in form.get("enum", ())]

    @property
    def distributions(self) -> list[tuple[str, ...]]:
        """Each is a name, and then its parameters."""
        keys = (form["properties"] for form in self.forms if "dist" in form.get("properties", ()))
        found = [(each["dist"]["const"], *(key for key in each if key != "dist")) for each in keys]
        return [each for each in dict.fromkeys(found) if each[0] != "empirical"]


def _forms(shape: Shape) -> list[Shape]:
    if "$ref" in shape:
        return _forms(_schema()["$defs"][shape["$ref"].rpartition("/")[2]])
    return [form for each in shape["anyOf"] for form in _forms(each)] if "anyOf" in shape else [shape]


def _setting(keys: Keys, section: Shape, prefix: str = "") -> Setting:
    shape = section["properties"][keys[-1]]
    forms = _forms(shape)
    label = shape.get("title") or forms[0].get("title") or str(keys[-1]).replace("_", " ").capitalize()
    label = f"{prefix}: {label[0].lower()}{label[1:]}" if prefix else label
    return Setting(keys, label, shape.get("description", ""), keys[-1] in section.get("required", ()), forms)


def top(key: str) -> Setting:
    return _setting((key,), _schema())


def entries(values: Any, section: str) -> list[Keys]:
    """A section's services, pools or rules. The mission is its own only entry."""
    found = value_at(values, (section,))
    if section == "mission":
        return [(section,)]
    return [(section, key) for key in (found if isinstance(found, dict) else range(len(found or "")))]


def settings_of(keys: Keys, value: Any) -> list[Setting]:
    """All that an entry may have. Of a list within it, only the items that it has."""
    forms = top(str(keys[0])).forms
    if len(keys) > 1:
        forms = _forms(forms[0].get("additionalProperties") or forms[0]["items"])
    kind = str(value_at(value, ("kind",))).lower()
    of_kind = (each for each in forms if kind in each["properties"].get("kind", {}).get("enum", ()))
    return list(_within(next(of_kind, forms[0]), keys, value, ""))


def _within(section: Shape, keys: Keys, value: Any, prefix: str) -> Iterator[Setting]:
    for key in section["properties"]:
        setting, given = _setting((*keys, key), section, prefix), value_at(value, (key,))
        first = setting.forms[0]
        item = _forms(first["items"])[0] if "items" in first else {}
        # A step may be written as its time alone.
        is_time = setting.distributions and (not isinstance(given, dict) or "dist" in given)
        if "title" in item:
            for at, each in enumerate(given if isinstance(given, list) else ()):
                yield from _within(item, (*setting.keys, at), each, f"{setting.label} {at + 1}")
        elif "title" in first and "properties" in first and not is_time:
            yield from _within(first, setting.keys, given, setting.label)
        else:
            yield setting
