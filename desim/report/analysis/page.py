"""The page of an analysis: weak points first, then R(n), margins and rankings."""

from desim.model.model import Model
from desim.report import formatting, style
from desim.report.analysis import figures, summary
from desim.report.network_map import Layout, layout_of, map_caption, network_figure
from desim.report.page import Page
from desim.studies.analysis.assumptions import DEFAULT_SURVIVAL
from desim.studies.analysis.findings import Measure, Row
from desim.studies.analysis.outcome import COLUMNS, Analysis
from desim.text import joined

_CUTS_DRAWN = 4
_ROWS = 15
_HAZARDS_DRAWN = 6
_SERVICES_DRAWN = 4
_CURVES = {"any": "hits anywhere", "intact": "hits on intact elements", "uncontained": "cascades never contained"}


def analysis_page(analysis: Analysis) -> Page:
    page, findings = Page(analysis.name, "What the structure says of survival", command="analyze"), analysis.findings
    for name, columns in COLUMNS.items():
        if rows := analysis.rows_of(name):
            page.data(name, {column: [_cell(row[column]) for row in rows] for column in columns})
    page.lead(*summary.headline(analysis))
    for warning in (*(analysis.scenario.warnings if analysis.scenario else ()), *findings.warnings):
        page.warning(warning)
    if analysis.scenario:
        model = analysis.scenario.model
        layout = layout_of(model, analysis.scenario.catalog)
        _weak_points(page, analysis, model, layout)
        _survival(page, analysis, model)
        _consumers(page, analysis)
        page.section("Margins and reliability")
        page.table(None, summary.HEADERS, summary.structure_rows(analysis))
        page.text(
            "Reliability, its bounds and the rankings rest on each element's chance of working. That is --p if it was "
            f"given, or what survival_under gives, or the element's survival attribute, or else {DEFAULT_SURVIVAL}."
        )
        _rankings(page, analysis, model, layout)
    _indices(page, analysis)
    page.section("Assumptions, and what is left out")
    page.bullets(findings.notes)
    page.text(
        "An exact figure comes from a decision diagram or a formula, and an enumerated one from trying every case that "
        f"matters. A sampled one has a 95% interval in brackets, and used seed {analysis.seed}."
    )
    page.bullets(summary.left_out(analysis))
    return page


def _cell(value: object) -> object:
    """A spreadsheet would round a long count."""
    if isinstance(value, list):
        return "; ".join(value)
    return str(value) if isinstance(value, int) and abs(value) >= 10**15 else value


def _weak_points(page: Page, analysis: Analysis, model: Model, layout: Layout) -> None:
    points = analysis.findings.single_points or []
    cuts = [cut for cut in analysis.findings.sets["cuts"] if len(cut.elements) > 1]
    if points or cuts:
        page.section("Weak points")
    if points:
        key = {style.RED: "single point of failure"}
        figure = network_figure(
            model, colors=dict.fromkeys(points, style.RED), key=key, labeled=points[:30], layout=layout
        )
        page.figure("single-points", figure, f"Losing any one of these stops the system. {map_caption(model, layout)}")
    if not cuts:
        return
    page.text("A cut stops the system if all its elements are lost. Protecting any one of them removes that cut.")
    caption = f"The smallest cuts of several elements. {map_caption(model, layout)}"
    page.figure("cuts", figures.cuts_figure(model, layout, cuts[:_CUTS_DRAWN]), caption)
    covered = [cut for cut in cuts if cut.footprints]
    shown = cuts[:_ROWS] + [cut for cut in covered[:5] if cut not in cuts[:_ROWS]]
    headers = ["Cut", "Elements", "Chance that all are lost", "Method", *(["Within one impact of"] if covered else [])]
    rows = (
        [summary.names(analysis, cut.elements, 10), len(cut.elements), summary.chance(cut.probability), cut.method]
        + [joined(cut.footprints)] * bool(covered)
        for cut in shown
    )
    page.table(None, headers, rows)
    if covered:
        page.text("A cut that one impact can reach is not true redundancy: move its elements apart, or harden one.")
    if analysis.findings.measures["minimal_cuts.count"].value is None:
        page.text("There are too many cuts to find them all, so others as small as the sampled ones may exist.")


def _survival(page: Page, analysis: Analysis, model: Model) -> None:
    curves, rows = analysis.findings.curves, analysis.findings.rows
    page.section("Survival under n impacts")
    caption = "Each impact takes one element, evenly chosen, and nothing is repaired."
    if "uncontained" in curves:
        caption += " The lines for hits anywhere and for cascades never contained are the limits of damage control."
    page.figure(
        "survival", figures.curves_figure({_CURVES[key]: curves[key] for key in _CURVES if key in curves}), caption
    )
    own = [(key.removeprefix("hazard."), curve) for key, curve in curves.items() if key not in _CURVES]
    if own:
        caption = "Each hazard by itself, with its own reach, group sizes and the elements' defenses, and no cascade."
        page.figure("hazards", figures.curves_figure(dict(own[:_HAZARDS_DRAWN])), caption)
    if mission := [row for row in rows.get("mission", ()) if row["model"] == "any"]:
        caption = (
            "The chance of lasting through a mission of length t after n hits, as a share of that chance with none. "
            f"Wear is the only further risk, and nothing is repaired ({mission[-1]['method']})."
        )
        page.figure("mission", figures.mission_figure(mission, "G", "G(t, n)", model.time_unit), caption)
        last = [row for row in mission if row["time"] == mission[-1]["time"] and row["impacts"]]
        # The worst case stays at 0 once it is there, so one such row is enough.
        shown = [row for row in last if row["worst"]] + [row for row in last if row["worst"] == 0][:1]
        if shown:
            length = formatting.duration(mission[-1]["time"], model.time_unit)
            cells = ([row["impacts"], formatting.share(row["worst"])] for row in shown)
            page.table(None, ("Hits", f"G for a mission of {length}, if they fall in the worst places"), cells)
    if levels := [row for row in rows.get("levels", ()) if row["model"] == "any"]:
        wear = " and a time t of wear" if levels[-1]["time"] else ""
        caption = f"How much service is left on average after n hits{wear}, with no repair ({levels[-1]['method']})."
        page.figure("levels", figures.mission_figure(levels, "level", "mean system level", model.time_unit), caption)


def _consumers(page: Page, analysis: Analysis) -> None:
    if not (lost := summary.consumers_lost(analysis)):
        return
    page.section("Consumers lost")
    page.text(
        "A consumer is cut off when it is lost itself, or no running source reaches it. One that is reached but gets "
        "less than it wants does not count. Each hit takes one element, evenly chosen, and nothing is repaired."
    )
    rows = [row for row in analysis.findings.rows["consumers_lost"] if row["model"] == "any"]
    for number, service in enumerate(list(dict.fromkeys(each.service for each in lost))[:_SERVICES_DRAWN], 1):
        own = [each for each in lost if each.service == service]
        figure = figures.consumers_figure([row for row in rows if row["service"] == service])
        page.figure(f"consumers-{number}", figure, f"Of the {own[0].consumers:,} consumers of {service}, after n hits.")
        cells = (
            [each.impacts, formatting.number(each.mean), each.none, each.likely_most, each.method]
            for each in own
            if each.impacts or each.mean
        )
        page.table(None, ("Hits", "Mean cut off", "Chance of none", "At most, 9 times in 10", "Method"), cells)


def _importance(row: Row, name: str) -> str:
    return summary.shown(name, Measure(row[name], "", row[f"{name}_low"], row[f"{name}_high"]))


def _rankings(page: Page, analysis: Analysis, model: Model, layout: Layout) -> None:
    assert analysis.scenario
    every = analysis.findings.rows.get("importance", [])
    if not (rows := [row for row in every if row["birnbaum"]] or [row for row in every if row["betweenness"]]):
        return
    page.section("Which elements matter most")
    if rows[0]["birnbaum"]:
        index, values = analysis.scenario.catalog.index, [0.0] * len(model.elements.ids)
        for row in rows:
            values[index[row["element"]]] = row["birnbaum"]
        first = [index[row["element"]] for row in rows[:8]]
        figure = network_figure(model, values=values, scale="Birnbaum importance", labeled=first, layout=layout)
        page.figure("importance", figure, "How much likelier the system is to work with each element than without it.")
    kinds = {
        key: name
        for key, name in (("birnbaum", "Birnbaum"), ("fussell_vesely", "Fussell–Vesely"))
        if rows[0][f"{key}_method"]
    }
    headers = ["Element", "Survival", *(f"{name} ({rows[0][f'{key}_method']})" for key, name in kinds.items())]
    places = {"degree": "Degree", "betweenness": f"Betweenness ({rows[0]['betweenness_method']})"}
    places = {key: name for key, name in places.items() if any(row[key] is not None for row in rows[:_ROWS])}
    cells = (
        [row["label"], formatting.share(row["survival"]), *(_importance(row, key) for key in kinds)]
        + [formatting.number(row[key]) for key in places]
        for row in rows[:_ROWS]
    )
    page.table(None, [*headers, *places.values()], cells)
    if places:
        page.text(
            "Degree is the number of a node's links, and betweenness the share of shortest paths between nodes that "
            "pass through the element. Both come from the links alone, and ignore sources, demand and capacity."
        )
    if "fussell_vesely" in kinds:
        page.text("Fussell–Vesely importance is the share of failures in which the element is part of a lost cut.")


def _indices(page: Page, analysis: Analysis) -> None:
    rows = analysis.findings.rows
    if indices := summary.index_rows(analysis):
        page.section("Robustness indices")
        page.table(None, (*summary.HEADERS, "How to read it"), indices)
    if "losses" in rows:
        currency = summary.currency(analysis)
        caption = "Losses in the event tree. A low risk index goes with a long tail."
        page.figure("losses", figures.exceedance_figure(rows["losses"], currency), caption)
        ends = sorted(rows["end_states"], key=lambda row: -row["probability"] * (row["direct"] + row["indirect"]))
        cells = (
            [row["path"], summary.chance(row["probability"]), row["direct"], row["indirect"]] for row in ends[:_ROWS]
        )
        losses = (formatting.titled(f"{kind} loss", currency) for kind in ("Direct", "Indirect"))
        page.table(None, ("End state, greatest risk first", "Chance", *losses), cells)
    if "criticality" in rows:
        page.section("Criticality")
        scores = ([row[key] for key in ("function", "label", "criticality", "v")] for row in rows["criticality"])
        page.table(None, ("Function", "Element", "Criticality", "v"), scores)
        headers = ("Function", "Lost", "States", "Least S_y", "Mean S_y", "States that keep a bottom node")
        states = (
            [*(row[key] for key in ("function", "lost", "states", "least", "mean")), formatting.share(row["surviving"])]
            for row in rows["function_states"]
        )
        page.table(None, headers, states)
        page.text("S_y is enumerated, and rests on our reading of a damaged source: use it to compare designs only.")
