"""The designs that `size` tried, and the phrases that describe them."""

from desim.report.planning import descriptions
from desim.studies.planning import names
from desim.studies.planning.names import PROTECT
from desim.studies.planning.size import Sizing
from desim.studies.planning.study import Row, estimate_in
from desim.text import MISSING, counted, joined


def leading_metric(sizing: Sizing) -> str:
    return (sizing.objective or sizing.targets[0]).metric


def metrics_of(sizing: Sizing) -> list[str]:
    return list(dict.fromkeys([leading_metric(sizing), *(each.metric for each in sizing.targets)]))


def values_of(sizing: Sizing, row: Row) -> Row:
    return {name: row[name] for name in sizing.best or sizing.nearest or ()}


def center_of(sizing: Sizing) -> Row:
    """The row of the best design, or else of the nearest."""
    return next(row for row in sizing.rows["designs"] if row["is_center"])


def protects_many(sizing: Sizing) -> bool:
    return len((sizing.best or {}).get(PROTECT, ())) > names.FEW_ELEMENTS


def the_targets(sizing: Sizing) -> str:
    return "the target" if len(sizing.targets) == 1 else "every target"


def among_text(sizing: Sizing) -> str:
    designs = counted(sizing.design_count, "design")
    return designs if sizing.is_exhaustive else f"the {designs} that a search by steps tried"


def figures_text(sizing: Sizing, row: Row) -> str:
    parts = []
    for metric in metrics_of(sizing):
        limits = joined(descriptions.limit(sizing, each) for each in sizing.targets if each.metric == metric)
        estimate = estimate_in(row, metric)
        shown = descriptions.value(sizing, metric, estimate).replace(MISSING, "unknown")
        parts.append(f"{descriptions.noun(metric)} is {shown}" + (f", against a target of {limits}" if limits else ""))
    return "; ".join(parts)


def cost_basis(sizing: Sizing) -> str:
    model = sizing.scenario.model
    is_by_default = all(pool.cost == 1 and not pool.cost_rate for pool in model.pools) and model.pools
    has_prices = (
        any(each.cost for each in model.spares)
        or any(each.cost for each in model.reserves)
        or PROTECT in center_of(sizing)
    )
    is_plain = is_by_default and not has_prices
    return ", counting 1 for each crew" if is_plain and all(axis.is_counted for axis in sizing.axes) else ""


def changes(sizing: Sizing, row: Row) -> str:
    """A design with many settings is known by where it differs from the chosen one."""
    values, chosen = values_of(sizing, row), values_of(sizing, center_of(sizing))
    if row["is_center"] or (len(values) < 3 and PROTECT not in values):
        return descriptions.design(sizing, values)
    parts = [
        descriptions.setting_at(sizing, k, each) for k, each in values.items() if k != PROTECT and each != chosen[k]
    ]
    ours, theirs = chosen.get(PROTECT, []), values.get(PROTECT, [])
    for these, those, word in ((theirs, ours, "protected"), (ours, theirs, "unprotected")):
        if only := [each for each in these if each not in those]:
            parts.append(f"{names.elements(sizing.scenario, only)} {word}")
    return f"the same with {joined(parts, 24)}"
