"""The report of `desim compare`."""

import math

import numpy as np
from matplotlib.figure import Figure

from desim.report import formatting, style
from desim.report.page import Page
from desim.report.planning import compare_summary, descriptions, doubts, figures
from desim.report.planning.frame import close_page, open_page
from desim.studies.planning.compare import Comparison
from desim.studies.planning.study import estimate_in, of_metric

_CURVES = {
    "G": ("Survivability G(t)", "The chance that the mission has not yet failed, relative to that without hazards."),
    "level": ("Mean system level", "The share of service that is delivered."),
    "unrepaired_mean": ("Elements unrepaired", "The mean number that are damaged and not yet back."),
}
_MOST_BANDED = 4


def compare_page(comparison: Comparison, command: str = "") -> Page:
    page = open_page(comparison, "compare", "Which does better?", compare_summary.answer(comparison))
    baseline = descriptions.variant(comparison, next(iter(comparison.scenarios)))
    for number, metric in enumerate(comparison.named or [comparison.metric], 1):
        page.section(formatting.metric_name(metric))
        page.table(None, *compare_summary.table(comparison, metric))
        rows = of_metric(comparison.rows["differences"], metric)
        changes = [estimate_in(row, "difference") for row in rows]
        if len(rows) > 1 and any(math.isfinite(each.value) for each in changes):
            labels = [descriptions.variant(comparison, row["scenario"]) for row in rows]
            figure = figures.change_bars(comparison, metric, "Difference", labels, changes)
            page.figure(f"differences-{number}", figure, f"From “{baseline}”. A gray difference could be chance.")
    page.section("Over time")
    for column, (title, caption) in _CURVES.items():
        page.figure(column.lower(), _overlay(comparison, column, title), caption)
    _others(page, comparison)
    method = [
        f"Each scenario had {comparison.replications // len(comparison.scenarios):,} runs. Each interval stands alone, "
        "so among many differences about 1 in 20 of those that are really nothing will look like something."
    ]
    return close_page(page, comparison, method, command, f"These are those of the first scenario, “{baseline}”.")


def _overlay(comparison: Comparison, column: str, title: str) -> Figure:
    figure, axes = style.new_figure(3.2 + 0.1 * len(comparison.scenarios))
    for number, name in enumerate(comparison.scenarios):
        rows = [row for row in comparison.rows["curves"] if row["scenario"] == name]
        time, value, low, high = np.array([(row["time"], *estimate_in(row, column)[:3]) for row in rows], float).T
        axes.plot(
            time,
            value,
            color=style.color(number),
            linestyle=style.dashes(number),
            label=descriptions.variant(comparison, name),
        )
        if len(comparison.scenarios) <= _MOST_BANDED:
            axes.fill_between(time, low, high, color=style.color(number), alpha=0.14, linewidth=0)
    axes.set(xlabel=f"Time ({comparison.scenario.model.time_unit})", ylabel=title)
    axes.margins(x=0)
    if column != "unrepaired_mean":
        style.as_percent(axes)
    style.legend(axes, 2)
    return figure


def _others(page: Page, comparison: Comparison) -> None:
    baseline, *others = comparison.scenarios
    values = {(row["scenario"], row["metric"]): row for row in comparison.rows["metrics"]}

    def shown(name: str, metric: str) -> str:
        row = values[name, metric]
        text = formatting.metric_value(metric, comparison.scenario.units, row["value"])
        return f"{text}, some still open" if row["restricted"] else text

    page.section("Everything that differs")
    for name in others:
        page.subsection(" against ".join(f"“{descriptions.variant(comparison, each)}”" for each in (name, baseline)))
        rows = [
            [
                *(formatting.metric_name(row["metric"]), shown(baseline, row["metric"]), shown(name, row["metric"])),
                *(descriptions.change(comparison, row["metric"], estimate_in(row, "difference")), doubts.change(row)),
            ]
            for row in comparison.rows["differences"]
            if row["scenario"] == name and row["verdict"] != "undecided"
        ]
        if rows:
            page.table(None, ["Figure", "The first", "This one", "Difference", ""], rows)
        else:
            page.text("The runs cannot tell them apart by any figure.")
