"""The report of `desim size`."""

import math

from desim.model.loading import Scenario
from desim.report import formatting, style
from desim.report.commands import command_line
from desim.report.page import Page
from desim.report.planning import descriptions, doubts, figures, size_curve
from desim.report.planning import size_summary as summary
from desim.report.planning.frame import close_page, open_page
from desim.report.planning.size_designs import center_of, changes, metrics_of, protects_many, values_of
from desim.report.planning.size_obstacles import obstacle
from desim.report.planning.size_tables import limit_table, neighbor_table, protected_table
from desim.report.run.summary import STAGES
from desim.studies.planning import names
from desim.studies.planning.axes import settings_of
from desim.studies.planning.goals import MEETS
from desim.studies.planning.names import PROTECT
from desim.studies.planning.size import Sizing
from desim.studies.planning.study import Row, estimate_in
from desim.text import joined

_MOST_LISTED = 30


def size_page(sizing: Sizing, command: str = "") -> Page:
    page = open_page(sizing, "size", "What is enough, and what does it cost?", summary.answer(sizing))
    for reversal in summary.reversals(sizing):
        page.warning(reversal)
    if protects_many(sizing):
        page.section("Which elements are protected?")
        page.table(None, *protected_table(sizing))
    _curves(page, sizing)
    if sizing.rows["neighbors"]:
        page.section("What would one fewer or one more do?")
        for metric in metrics_of(sizing):
            page.table(None, *neighbor_table(sizing, metric))
    _limits(page, sizing)
    _closed_form(page, sizing)
    _designs(page, sizing)
    close_page(page, sizing, _method(sizing), command, "This is the scenario as written, before any setting is varied.")
    if sizing.best:
        chosen = _with_design(sizing, sizing.best)
        center = center_of(sizing)
        seed = sizing.fresh_seed if center["is_fresh"] else sizing.seed
        page.text("For a full report on the recommended design, from the same runs:")
        page.code(command_line("run", chosen, "--reps", center["replications"], "--seed", seed))
    return page


def _with_design(sizing: Sizing, values: Row) -> Scenario:
    chosen = sizing.scenario.with_settings(settings_of(sizing.axes, [str(values[axis.name]) for axis in sizing.axes]))
    if not values.get(PROTECT):
        return chosen
    rules = [
        *(chosen.document.root["system"].get("assign") or ()),
        {"elements": values[PROTECT], "set": {"immune": True}},
    ]
    return chosen.with_settings({"system.assign": rules})


def _curves(page: Page, sizing: Sizing) -> None:
    page.section("What does more buy?")
    names = [descriptions.setting_name(sizing, name) for name in sizing.best or sizing.nearest or ()]
    for number, metric in enumerate(metrics_of(sizing), 1):
        caption = "Good designs at each cost, with 95% intervals. "
        caption += (
            f"The labels give{', in order' * (len(names) > 1)}: {'; '.join(names)}."
            if size_curve.is_labeled(sizing)
            else "The table of designs lists them."
        )
        if size_curve.is_relative(sizing, metric):
            caption += " Each is placed by its difference from the chosen one on the same runs, and has that interval."
        page.figure(f"curve-{number}", size_curve.curve(sizing, metric), caption)


def _limits(page: Page, sizing: Sizing) -> None:
    if not (rows := sizing.rows["limits"]):
        return
    page.section("What limits the result?")
    page.text(
        "Each row starts from unlimited crews, and takes one obstacle away altogether. That shows the most that could "
        "be won there. A real improvement would win part of it, and would need crews enough to go with it."
    )
    labels = [f"If {obstacle(sizing, row)[1]}" for row in rows]
    gains = [estimate_in(row, "gain") for row in rows]
    if any(math.isfinite(each.value) for each in gains):
        colors = [style.GREEN if row["verdict"] == MEETS else style.GRAY for row in rows]
        figure = figures.change_bars(sizing, rows[0]["metric"], "Gain", labels, gains, colors)
        page.figure("limits", figure, "Gain over unlimited crews alone. Green changes would meet the target.")
    page.table(None, *limit_table(sizing))
    if stages := sizing.rows["stages"]:
        page.text("Even with unlimited crews, a damaged element spends this long on each step before the run ends:")
        shown = [
            [STAGES[row["stage"]].name, descriptions.value(sizing, "downtime", estimate_in(row, "time"))]
            for row in stages
        ]
        page.table(None, ["Step", "Mean time"], shown)


def _closed_form(page: Page, sizing: Sizing) -> None:
    if not (rows := sizing.rows["closed_form"]):
        return
    page.section("Does queueing theory agree?")
    page.text(
        f"This scenario is simple enough for a formula: {rows[0]['formula']}. It gives the long run. The simulation "
        "starts with nothing damaged and stops at the horizon, so it comes out lower where crews barely keep up."
    )
    metric = next((row["metric"] for row in rows if row["metric"] in metrics_of(sizing)), rows[0]["metric"])
    units = sizing.scenario.units
    page.table(
        None,
        ["Design", f"{formatting.metric_name(metric)}, by formula", "Simulated"],
        [
            [
                descriptions.design(sizing, values_of(sizing, row)),
                formatting.metric_value(metric, units, row["exact"])
                if row["exact"] < math.inf
                else "grows without end",
                descriptions.value(sizing, metric, estimate_in(row)),
            ]
            for row in rows
            if row["metric"] == metric
        ],
    )


def _designs(page: Page, sizing: Sizing) -> None:
    every, metrics = sizing.rows["designs"], metrics_of(sizing)
    center = center_of(sizing)
    shown = [row for row in every if row["is_close"] or row["is_on_curve"]]
    if len(shown) > _MOST_LISTED:
        kept = sorted(shown, key=lambda row: (row is not center, abs(row["cost"] - center["cost"])))[:_MOST_LISTED]
        shown = [row for row in shown if row in kept]

    def remark(row: Row) -> str:
        tie = "not shown to be worse" if row["is_close"] and row["verdict"] in (MEETS, None) else ""
        over = "over budget" if sizing.budget is not None and row["cost"] > sizing.budget else ""
        parts = (doubts.verdict(row["verdict"], row["doubt"]), "chosen" * row["is_best"], tie, over)
        return "; ".join(part for part in parts if part)

    def settings(row: Row) -> list[str]:
        if size_curve.is_labeled(sizing):
            return [names.shown(sizing.scenario, each, 3) for each in values_of(sizing, row).values()]
        return [descriptions.upper_first(changes(sizing, row)).replace("The same", "The chosen one,", 1)]

    headings = [descriptions.heading(sizing, name) for name in values_of(sizing, center)]
    which = "that were run" if sizing.is_exhaustive else "that got a closer look"
    page.section("Designs")
    page.text(f"Those on the curve, and the close calls. For all {len(every):,} {which}, see size-designs.csv.")
    page.table(
        None,
        [
            *(headings if size_curve.is_labeled(sizing) else ["Design"]),
            *("Cost", "Expected spending"),
            *map(formatting.metric_name, metrics),
            "Runs",
            "",
        ],
        [
            [
                *settings(row),
                *(descriptions.money(sizing, row["cost"]), descriptions.money(sizing, row["spending"])),
                *(descriptions.value(sizing, metric, estimate_in(row, metric)) for metric in metrics),
                *(row["replications"], remark(row)),
            ]
            for row in shown
        ],
    )


def _method(sizing: Sizing) -> list[str]:
    ranges = [f"{descriptions.setting_name(sizing, a.name)} from {a.texts[0]} to {a.texts[-1]}" for a in sizing.axes]
    ranges += ["which elements to protect, so that nothing can damage them"] * (PROTECT in center_of(sizing))
    which = "Every design" if sizing.objective or not sizing.best else "Every design cheaper than the answer"
    scope = f"{which} was run, so nothing rests on more being better."
    if not sizing.is_exhaustive:
        scope = "It moved by steps and exchanges, and tried only some designs, so the answer is not proved the best."
    return [
        f"The search covered {joined(ranges, 24)}. {scope}",
        f"Clear cases got few runs, and close calls up to {sizing.cap:,}.",
        *["A design meets a target only if its whole interval does, in the search and again on fresh runs."]
        * bool(sizing.targets),
        "Before a design was dropped or confirmed, the search allowed for runs not yet seen, each as bad as the "
        "scenario permits. The ranges in brackets describe only the runs that were seen.",
        "The cost of a design is what it commits in advance: crews and their hours on duty, spares, reserves, "
        "protection, and any price given with --price. The budget limits that. Spares ordered after damage come on "
        "top, in the expected spending. Losses are in neither.",
    ]
