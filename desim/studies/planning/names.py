"""Settings by the names that a reader knows, in place of their paths."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from desim.model.loading import Scenario
from desim.text import counted, joined

PROTECT = "protect"  # Stands beside the settings of a design, for the ids of the elements that it protects.
_COUNTS = (
    (r"crews\.(.+)\.count", "crew"),
    (r"spares\.(.+)\.stock(?:\.(.+))?", "spare"),
    (r"reserves\.(.+)\.count", "reserve unit"),
)
_OWNERS = {
    **{"crews": "the “{}” crews", "spares": "the “{}” spares", "reserves": "the “{}” reserve"},
    **{"repair": "the “{}” repair", "hazards": "the “{}” hazard", "wear": "the “{}” wear"},
    **{"cascades": "the “{}” cascade", "services": "the “{}” service"},
}
_KEYS = {
    **{"restore": "work time", "detect": "time to detect", "switch_on": "time to switch on", "travel": "travel time"},
    **{"transfer": "transfer time", "available_from": "arrival", "available_until": "departure"},
    **{"impacts": "number of impacts", "max_outage": "longest outage", "max_downtime": "most downtime"},
    **{"min_performance": "least performance", "required": "required level", "before": "step", "immune": "immunity"},
}
_STATISTICS = ("mean", "median")
FEW_SETTINGS, FEW_ELEMENTS = 4, 6
_MOST_NAMED = 30


def thing(scenario: Scenario, setting: str, count: object = 1) -> str:
    """`“line” crews`, or nothing if the setting counts no crews, spares or reserves."""
    paths = [path.strip() for path in setting.split(",")]
    for pattern, noun in _COUNTS:
        matches = [match for path in paths if (match := re.fullmatch(pattern, path))]
        if len(matches) < len(paths):
            continue
        names, plural = list(dict.fromkeys(f"“{match[1]}”" for match in matches)), "s" * (str(count) != "1")
        found = f"{names[0]} {noun}{plural}" if len(names) == 1 else f"{noun}{plural} in each of {joined(names)}"
        depots = list(
            dict.fromkeys(_label(scenario, depot) for each in matches for depot in each.groups()[1:] if depot)
        )
        return f"{found} at {'each of ' * (len(depots) > 1)}{joined(depots)}" if depots else found
    return ""


def setting_name(scenario: Scenario, setting: str) -> str:
    if setting == PROTECT:
        return "protected elements"
    return thing(scenario, setting, 2) or joined(_path_name(scenario, path.strip()) for path in setting.split(","))


def setting_at(scenario: Scenario, setting: str, value: Any) -> str:
    if setting == PROTECT:
        return f"{elements(scenario, value)} protected"
    if setting == "initial" and str(value) == "[]":
        return "no damage at the start"
    counts = thing(scenario, setting, value)
    return f"{value} {counts}" if counts else f"{setting_name(scenario, setting)} at {value}"


def design_name(scenario: Scenario, values: Mapping[str, object]) -> str:
    """Among many settings, the things of which it has none are not listed."""
    lacking = [name for name, value in values.items() if str(value) == "0" and thing(scenario, name)]
    lacking = lacking if len(values) > FEW_SETTINGS and len(lacking) > 2 else []
    parts = [setting_at(scenario, name, value) for name, value in values.items() if name not in lacking]
    return joined([*parts, *["nothing else that was varied"] * bool(lacking)], len(values) + 1)


def shown(scenario: Scenario, value: object, most: int = _MOST_NAMED) -> str:
    """A list holds the ids of elements. If they are more than `most`, they are only counted."""
    if not isinstance(value, list):
        return str(value)
    if len(value) > most:
        return counted(len(value), "element")
    return joined((f"“{_label(scenario, each)}”" for each in value), most) or "nothing"


def elements(scenario: Scenario, ids: Sequence[str]) -> str:
    """A few by name, and more by their number of each type."""
    if len(ids) <= FEW_ELEMENTS:
        return shown(scenario, list(ids))
    types, total = Counter(type_of(scenario, each) for each in ids), counted(len(ids), "element")
    if len(types) == 1:
        return total + "".join(f" of type “{name}”" for name in types if name)
    common = [(name, count) for name, count in sorted(types.items(), key=lambda pair: (-pair[1], pair[0])) if name]
    parts = [f"{count:,} of type “{name}”" for name, count in common[:FEW_SETTINGS]]
    rest = len(ids) - sum(count for _, count in common[:FEW_SETTINGS])
    return f"{total} ({joined([*parts, *[counted(rest, 'other')] * bool(rest)], FEW_SETTINGS + 1)})"


def type_of(scenario: Scenario, name: str) -> str:
    catalog = scenario.catalog
    return str(catalog.attributes[catalog.index[name]].get("type") or "")


def _label(scenario: Scenario, name: str) -> str:
    element = scenario.catalog.index.get(name)
    return name if element is None else scenario.model.elements.labels[element]


def _path_name(scenario: Scenario, path: str) -> str:
    section, _, rest = path.partition(".")
    root = scenario.document.root
    if section in _OWNERS and isinstance(root.get(section), dict):
        name, keys = _split(rest, root[section])
        owner = _OWNERS[section].format(name)
    elif match := re.fullmatch(r"system\.assign\.(\d{1,9})\.set\.(.+)", path):
        rules, keys = root.get("system", {}).get("assign") or (), match[2]
        owner = (
            _selection(scenario, rules[int(match[1]) - 1].get("elements")) if 0 < int(match[1]) <= len(rules) else ""
        )
    elif match := re.fullmatch(r"system\.(nodes|links)\.(.+)", path):
        name, keys = _split(match[2], scenario.catalog.index)
        owner = f"link {name}" if match[1] == "links" and name.isdecimal() else f"“{_label(scenario, name)}”"
    else:
        owner, keys = ("the mission", rest) if section == "mission" else ("", path)
    return " of ".join(part for part in (_key_name(keys), owner) if part)


def _split(dotted: str, names: Mapping[str, object]) -> tuple[str, str]:
    """Names may hold dots, so the longest one that fits wins."""
    parts = dotted.split(".")
    length = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in names), 1)
    return ".".join(parts[:length]), ".".join(parts[length:])


def _key_name(dotted: str) -> str:
    head, *rest = (_KEYS.get(key, key.replace("_", " ")) for key in dotted.split("."))
    statistic = f"{rest.pop()} " if rest and rest[-1] in _STATISTICS else ""
    return head and f"the {statistic}{head}" + (f" ({', '.join(rest)})" if rest else "")


def _selection(scenario: Scenario, selector: object) -> str:
    def choices(values: object, word: str) -> str:
        every = values if isinstance(values, list) else [values]
        return joined((f"“{_label(scenario, str(each)) if word == 'and' else each}”" for each in every), 4, word)

    if isinstance(selector, dict):
        return "the elements with " + joined(f"{key} {choices(values, 'or')}" for key, values in selector.items())
    if selector in (None, "all", "nodes", "links"):
        return f"all {selector if selector in ('nodes', 'links') else 'elements'}"
    return choices(selector, "and")
