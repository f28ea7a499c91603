"""Designs, targets and differences in a planner's words. Nothing here draws."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from desim.report import formatting
from desim.report.time_cells import TimeText
from desim.results.recovery import Estimate
from desim.studies.planning import names
from desim.studies.planning.compare import Comparison
from desim.studies.planning.goals import Target
from desim.studies.planning.study import Study
from desim.text import MISSING, counted, joined


def thing(study: Study, setting: str) -> str:
    return names.thing(study.scenario, setting)


def setting_name(study: Study, setting: str) -> str:
    return names.setting_name(study.scenario, setting)


def undone_damage(study: Study, protected: Sequence[str]) -> list[str]:
    """Protection also spares an element its `initial` damage, which no planner can do."""
    model = study.scenario.model
    damaged = {model.elements.ids[entry.element] for entry in model.initial}
    if not (spared := [each for each in protected if each in damaged]):
        return []
    return [
        f"But {names.shown(study.scenario, spared, names.FEW_ELEMENTS)} {'is' if len(spared) == 1 else 'are'} damaged "
        "at the start, and the gain counts that damage as undone. To weigh only what is to come, add --set initial=[]."
    ]


def heading(study: Study, setting: str) -> str:
    return upper_first(setting_name(study, setting).removeprefix("the "))


def setting_at(study: Study, setting: str, value: object) -> str:
    return names.setting_at(study.scenario, setting, value)


def design(study: Study, values: Mapping[str, object]) -> str:
    return names.design_name(study.scenario, values)


def variant(comparison: Comparison, name: str) -> str:
    """A scenario's name, with words for the paths in it."""
    scenario = comparison.scenarios[name]

    def in_words(match: re.Match[str]) -> str:
        is_setting = all(path in scenario.settings for path in match[1].split(","))
        words = names.setting_name(scenario, match[1]).removeprefix("the ").replace("“", "").replace("”", "")
        return f"{words}: " if is_setting else match[0]

    return re.sub(r"([^=\s]+)=", in_words, name)


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def noun(metric: str) -> str:
    """To stand inside a sentence."""
    name = formatting.metric_name(metric)
    head, comma, tail = name.partition(", ")
    return f"the {lower_first(head)}" + (f" ({tail})" if comma else "")


def is_share(metric: str) -> bool:
    return formatting.meaning(metric).kind in ("share", "ratio")


def value(study: Study, metric: str, estimate: Estimate) -> str:
    return formatting.metric_value(metric, study.scenario.units, *estimate[:3])


def limit(study: Study, target: Target) -> str:
    """`at least 70%`."""
    if is_share(target.metric):
        amount = formatting.stated_share(target.limit)
    elif formatting.meaning(target.metric).kind == "duration":
        amount = formatting.stated_duration(target.limit, study.scenario.model.time_unit)
    else:
        amount = formatting.with_unit(target.metric, study.scenario.units, target.limit, 9)
    return f"{'at least' if target.sign > 0 else 'at most'} {amount}"


def money(study: Study, amount: float) -> str:
    return formatting.money(amount, study.scenario.units.currency, 4)


def signed(amount: float, show: Callable[[float], str]) -> str:
    return ("+" if amount > 0 else "−" if amount < 0 else "") + show(abs(amount))


def change(study: Study, metric: str, estimate: Estimate) -> str:
    """`+1.8 points (+1.5 to +2.0)`. Shares differ by percentage points."""
    if math.isnan(estimate.value):
        return MISSING
    units, kind = study.scenario.units, formatting.meaning(metric).kind
    if is_share(metric):
        return _change(metric, estimate, 100.0, " points")
    if kind != "duration":
        is_stated = kind == "cost" or (kind == "amount" and formatting.shortfall_unit(metric, units))
        return _change(metric, estimate, 1.0, f" {formatting.metric_unit(metric, units)}".rstrip() if is_stated else "")

    def in_unit(unit: str) -> str:
        return _change(metric, estimate, formatting.SECONDS[units.time] / formatting.SECONDS[unit], f" {unit}")

    largest = max(abs(each) for each in estimate[:3] if math.isfinite(each))
    own = formatting.natural_unit(largest, units.time)
    return TimeText(in_unit(own), own if largest else None, in_unit)


def _change(metric: str, estimate: Estimate, scale: float, unit: str) -> str:
    middle, low, high = estimate[:3]
    width = (high - low) * scale
    decimals = min(max(math.ceil(-math.log10(width / 4)), int(is_share(metric))), 6) if 1e-6 < width < math.inf else 2
    while decimals < 6 and 1e-6 < abs(middle) * scale < 0.5 * 10**-decimals:  # Or it would look like none.
        decimals += 1
        if width > 1e-6:
            break

    def show(amount: float) -> str:
        return signed(amount * scale, lambda size: f"{size:,.{decimals}f}")

    ends = formatting.interval(low, high, show)
    return f"{show(middle)}{unit}" + (f" ({ends})" if ends and not width <= 1e-6 else "")


def axis_title(study: Study, metric: str) -> str:
    return formatting.titled(formatting.metric_name(metric), formatting.metric_unit(metric, study.scenario.units))


def cautions(study: Study) -> list[str]:
    if not study.skipped:
        return []
    first = study.skipped[0]
    return [
        f"The result is incomplete: {counted(len(study.skipped), 'run')} could not be finished, and the figures "
        f"leave that out. For example, with {first['design']} and seed {first['seed']}, {first['cause']}"
    ]


def in_quotes(labels: list[str], most: int = 6) -> str:
    return joined((f"“{label}”" for label in labels), most)
