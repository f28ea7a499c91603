"""What `size` found, in the sentences that the terminal and the report share."""

import math

from desim.report import formatting
from desim.report.planning import descriptions, doubts
from desim.report.planning.size_designs import (
    among_text,
    center_of,
    changes,
    cost_basis,
    figures_text,
    leading_metric,
    metrics_of,
    protects_many,
    the_targets,
    values_of,
)
from desim.report.planning.size_obstacles import why_none_fits
from desim.studies.planning.goals import MEETS, UNDECIDED, sign_of
from desim.studies.planning.names import PROTECT
from desim.studies.planning.size import Sizing
from desim.studies.planning.study import LEFT_DOWN, Row, estimate_in, is_cut_off

_NOT_PROVED = "A search by steps can miss a better design. Before you spend on this one, try another --seed."


def answer(sizing: Sizing) -> list[str]:
    doubt = doubts.explanation(sizing.doubt, leading_metric(sizing), center_of(sizing)["replications"])
    metric = leading_metric(sizing)
    if sizing.doubt == "unseen" and sizing.allowing[:3] != estimate_in(center_of(sizing), metric)[:3]:
        allowing = descriptions.value(sizing, metric, sizing.allowing)
        doubt.append(f"Allowing for such events, {descriptions.noun(metric)} is {allowing}.")
    return [*_recommendation(sizing), *doubt] if sizing.best else [*why_none_fits(sizing), *doubt]


def _recommendation(sizing: Sizing) -> list[str]:
    row, among = center_of(sizing), among_text(sizing)
    within = "" if sizing.budget is None else f" within the budget of {descriptions.money(sizing, sizing.budget)}"
    is_shown = row["verdict"] != UNDECIDED
    if sizing.objective:
        reason = f"of {among}{within}, this is the one where {descriptions.noun(sizing.objective.metric)} "
        reason += "is " if sizing.settled and sizing.is_exhaustive else "came out "
        reason += "highest" if sizing.objective.sign > 0 else "lowest"
        reason += f" while {the_targets(sizing)} {'is' if is_shown else 'seems'} met" if sizing.targets else ""
    else:
        reason = f"of {among}, this is the cheapest that {'is shown' if is_shown else 'seems'} to meet "
        reason += the_targets(sizing)
    is_firm = sizing.settled or (is_shown and not sizing.objective)
    verb = "Choose" if is_firm else "So far, the leader is"
    runs = "fresh runs, which played no part in the search" if row["is_fresh"] else "runs"
    basis = (
        "Nothing is left to chance."
        if sizing.is_certain
        else f"These figures come from {row['replications']:,} {runs}."
    )
    down = "But it mostly leaves the system down. If that matters, add a target on downtime or mission_success."
    short = "But the horizon ends before the outages do, which flatters small designs. Ask again with a longer one."
    return [
        f"{verb} {descriptions.design(sizing, values_of(sizing, row))}: {reason}.",
        f"With it, {figures_text(sizing, row)}. {basis}",
        *([short] if is_cut_off(sizing) else [down] * (LEFT_DOWN in sizing.notes)),
        *descriptions.undone_damage(sizing, values_of(sizing, row).get(PROTECT, ())),
        _spending(sizing, row) + " The report lists the protected elements." * protects_many(sizing),
        *[_NOT_PROVED] * (not sizing.is_exhaustive),
        *_close_calls(sizing),
        *_beyond_the_range(sizing, row),
    ]


def _spending(sizing: Sizing, row: Row) -> str:
    cost, spending = (
        f"It costs {descriptions.money(sizing, row['cost'])}{cost_basis(sizing)}",
        estimate_in(row, "spending"),
    )
    if not abs(spending.value - row["cost"]) > 0.005 * row["cost"]:
        return f"{cost}."
    total = formatting.with_interval(*spending[:3], lambda amount: descriptions.money(sizing, amount))
    found = f"{cost} as planned. With the orders and pay that follow from damage, expect to spend {total} in all"
    if sizing.budget is not None and spending.value > sizing.budget:
        return f"{found}, which is {descriptions.money(sizing, spending.value - sizing.budget)} over the budget."
    return f"{found}."


def _beyond_the_range(sizing: Sizing, best: Row) -> list[str]:
    for row in sizing.rows["neighbors"]:
        is_allowed = row["verdict"] in (MEETS, None) and (sizing.budget is None or row["cost"] <= sizing.budget)
        if row["is_in_range"] or not is_allowed:
            continue
        other = descriptions.setting_at(sizing, row["setting"], row["to"])
        numbers = next(axis.numbers for axis in sizing.axes if axis.name == row["setting"])
        fault = "The steps are too coarse" if numbers[0] < row["to"] < numbers[-1] else "The range is too narrow"
        if not sizing.objective and row["step"] < 0 and row["cost"] <= best["cost"]:
            return [f"{fault}: with {other}, {the_targets(sizing)} is met too."]
        metric, sign = sizing.objective or ("", 0)
        if row["metric"] == metric and min(sign * row["difference_low"], sign * row["difference_high"]) > 0:
            return [f"{fault}: {other} would do better."]
    return []


def _listing(sizing: Sizing, rows: list[Row]) -> str:
    shown = [f"{changes(sizing, row)} (cost {descriptions.money(sizing, row['cost'])})" for row in rows[:2]]
    return ", or ".join(shown) + (f", or {len(rows) - 2:,} more in the table of designs" if len(rows) > 2 else "")


def _close_calls(sizing: Sizing) -> list[str]:
    close, found = [row for row in sizing.rows["designs"] if row["is_close"]], []
    if sizing.objective:
        close.sort(key=lambda row: row["cost"])
        verb = "It does just as well as" if sizing.is_certain else "The runs cannot tell it from"
        verb = "It is not yet shown to beat" if sizing.doubt else verb
        return [f"{verb} {_listing(sizing, close)}."] if close else []
    metrics = metrics_of(sizing)
    if held := [row for row in close if row["doubt"] == "open"]:
        found.append(f"Too many waits or repairs were left open to judge {_listing(sizing, held)}.")
    close = [row for row in close if row not in held]
    lesser = [row for row in close if row["verdict"] == UNDECIDED and not any(math.isnan(row[m]) for m in metrics)]
    if lesser:
        sign = sizing.targets[0].sign
        lesser.sort(key=lambda row: -sign * row[metrics[0]])
        found.append(f"Less may be enough, but is too close to call: {_listing(sizing, lesser)}.")
    if blank := [row for row in close if any(math.isnan(row[metric]) for metric in metrics)]:
        found.append(f"A target could not be estimated for {_listing(sizing, blank)}.")
    if equals := [row for row in close if row["verdict"] != UNDECIDED]:
        verb = "the target is also met by" if sizing.is_certain else "the runs cannot tell it from"
        found.append(f"At the same cost, {verb} {_listing(sizing, equals)}.")
    return found


def reversals(sizing: Sizing) -> list[str]:
    """Where more turned out to be worse."""
    found = []
    for row in sizing.rows["neighbors"]:
        sign, thing = sign_of(row["metric"]) * row["step"], descriptions.thing(sizing, row["setting"])
        is_worse = (sign > 0 and row["difference_high"] < 0) or (sign < 0 and row["difference_low"] > 0)
        if thing and is_worse and row["metric"] != "cost_total":
            change = descriptions.change(sizing, row["metric"], estimate_in(row, "difference"))
            found.append(
                f"More is not always better here: one {'more' if row['step'] > 0 else 'fewer'} {thing} changes "
                f"{descriptions.noun(row['metric'])} by {change}."
            )
    return found
