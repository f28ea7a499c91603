"""The report of `desim protect`."""

import math

from desim.report import formatting, style
from desim.report.network_map import layout_of, map_caption, network_figure
from desim.report.page import Page
from desim.report.planning import descriptions, figures, protect_summary
from desim.report.planning.frame import close_page, open_page
from desim.studies.planning.protect import Protection
from desim.studies.planning.study import estimate_in
from desim.text import MISSING, counted, joined


def protect_page(protection: Protection, command: str = "") -> Page:
    page = open_page(protection, "protect", "What should be protected first?", protect_summary.answer(protection))
    if protection.rows["ranking"]:
        _ranking(page, protection)
        _sets(page, protection)
        _map(page, protection)
    counts = protection.counts
    method = [
        "A protected element can never be damaged, by any cause, though it can still be cut off. Real protection is "
        "partial, so it wins part of these gains." + " Its cost is not counted." * (protection.budget is None),
        f"Of {counted(counts['candidates'], 'candidate')}, {counts['damaged']:,} were ever damaged. The "
        f"{counts['simulated']:,} most promising were each tried alone, and the best got more runs.",
        "Sets were searched as sets, since two elements may matter only together. The set is a good one, and is not "
        "proved the best.",
        f"With the set protected, {protection.longest:,} runs looked for rare losses that the search had missed.",
        f"The figures come from {protection.each:,} fresh runs each, which played no part in the search.",
    ]
    return close_page(page, protection, method, command, "This is the scenario with nothing protected.")


def _ranking(page: Page, protection: Protection) -> None:
    rows = protection.rows["ranking"]
    page.section("Each element by itself")
    gains = [estimate_in(row, "gain") for row in rows]
    if any(math.isfinite(each.value) for each in gains):
        figure = figures.change_bars(protection, protection.metric, "Gain", [row["label"] for row in rows], gains)
        page.figure("ranking", figure, "The gain from protecting that element alone. A gray gain could be chance.")
    page.table(None, *protect_summary.table(protection))


def _sets(page: Page, protection: Protection) -> None:
    metric, members = protection.metric, protection.rows["members"]
    labels = dict(zip(protection.scenario.model.elements.ids, protection.scenario.model.elements.labels, strict=True))
    sets = {row["set"]: row for row in protection.rows["sets"]}
    names = {"nothing": "Nothing", "best": "The recommended set", "top_ranked": "The best by themselves, in the search"}
    names["runner_up"] = "The next best set"
    if sets["top_ranked"]["elements"] == sets["best"]["elements"]:
        del sets["top_ranked"]
    page.section("Protected together")
    page.table(
        None,
        ["Protected", "Elements", formatting.metric_name(metric), "Gain"],
        [
            [
                names.get(name, "Every candidate"),
                joined((labels[each] for each in row["elements"] or ()), 30),
                descriptions.value(protection, metric, estimate_in(row)),
                descriptions.change(protection, metric, estimate_in(row, "gain")) if name != "nothing" else MISSING,
            ]
            for name, row in sets.items()
        ],
    )
    if len(members) > 1:
        rows = [[row["label"], descriptions.change(protection, metric, estimate_in(row, "gain"))] for row in members]
        page.table(None, ["Member of the set", "What it adds to the others"], rows)


def _map(page: Page, protection: Protection) -> None:
    model, index = protection.scenario.model, protection.scenario.catalog.index
    if not model.elements.ends:
        return
    chosen = [index[each] for each in protection.best]
    helpful = [index[row["element"]] for row in protection.rows["ranking"] if row["gain_low"] > 0]
    colors = dict.fromkeys(helpful, style.SKY) | dict.fromkeys(chosen, style.RED)
    key, layout = (
        {style.RED: "Recommended", style.SKY: "Helps by itself"},
        layout_of(model, protection.scenario.catalog),
    )
    figure = network_figure(model, colors=colors, key=key, labeled=dict.fromkeys([*chosen, *helpful]), layout=layout)
    page.section("Where they are")
    page.figure("map", figure, map_caption(model, layout))
