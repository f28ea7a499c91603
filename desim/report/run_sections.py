"""The sections of a run's report that sum up all replications. Each adds nothing if the scenario has no use for it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from desim.model.model import FIELD
from desim.report import run_charts as charts
from desim.report import run_summary as summary
from desim.report import words
from desim.report.network_map import Layout, map_caption, network_figure
from desim.report.page import Page
from desim.report.run_summary import rows_of, shown
from desim.results.result import Result

_MOST_ELEMENTS = 10
_SPELLS = {
    "element": ("One element", "One element, from damage to return"),
    "outage": ("One outage", "One outage"),
    "full": ("Until all is repaired", "From first damage until all is repaired"),
}


def _banded(row: dict[str, Any], column: str, show: Callable[[float], str] = words.number) -> str:
    return words.with_interval(row[column], row[f"{column}_low"], row[f"{column}_high"], show)


def survival(page: Page, result: Result) -> None:
    model, curves = result.scenario.model, result.columns_of("curves")
    page.section("Will the mission survive?")
    if charts.floats(curves, "P0")[-1] == 1:
        caption = "G(t) is the chance that the mission has not failed by that time."
    else:
        caption = (
            "P is the chance that the mission has not failed by that time, and P₀ the same with no hazards or initial "
            "damage. G(t) is P divided by P₀, which isolates the harm that they do."
        )
    page.figure("survivability", charts.survival(model, curves), caption)
    given = result.estimates["survivability_given_impact"].value
    if 0 < result.tally.sums["given_impact"][3] < 0.99 * result.replications and not math.isnan(given):
        hit = words.share(result.tally.sums["given_impact"][3] / result.replications)
        page.text(
            f"Only {hit} of runs have any impact. Among those, G is {shown(result, 'survivability_given_impact')}."
        )
    limits = {phase.max_outage for phase in model.mission.phases}
    limit = words.stated_duration(min(limits), model.time_unit) if len(limits) == 1 else "the limit"
    outcomes = {
        "no_outage": "No outage at all",
        "fast": "Outages, and operable at the end" if limits == {math.inf} else f"Outages, none longer than {limit}",
        "slow": f"{'Outages' if limits == {0} else f'An outage longer than {limit}'}, but operable at the end",
        "unrestored": "In an outage at the end",
        "lost": "The system is lost",
    }
    impossible = {"fast": limits == {0}, "slow": limits == {math.inf}, "lost": model.mission.lost_when < 0}
    rows = [
        [text, shown(result, f"outcome.{name}")]
        for name, text in outcomes.items()
        if result.estimates[f"outcome.{name}"].value or not impossible.get(name)
    ]
    page.table(None, ["How a run turns out", "Share of runs"], rows)
    if (
        summary.criteria(model).keys() == {"max_outage"}
        and limits != {0}
        and result.estimates["outcome.unrestored"].value
    ):
        page.text("A run that ends in an outage counts as a success if no outage has passed the limit by then.")


def causes(page: Page, result: Result) -> None:
    model, failures = result.scenario.model, summary.failure_count(result)
    origins, cascades, ways = rows_of(result, "hazards"), rows_of(result, "cascades"), summary.criteria(model)
    if not (failures or summary.damage_per_run(result)):
        return
    page.section("What do failures follow?" if failures else "What does the damage?")
    if failures and len(ways) > 1:
        found = [row for row in rows_of(result, "failures") if row["criterion"] in ways]
        rows = [[f"… {ways[row['criterion']]}", _banded(row, "probability", words.share)] for row in found]
        page.table(None, ["The mission fails first because …", "Share of runs"], rows)
    duration = partial(words.duration, time_unit=model.time_unit)
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "impacts": ("Impacts", words.number),
        "damaged": ("Elements damaged", words.number),
        "downtime": ("Time in outage", duration),
        "loss": ("Loss of elements", words.number),
        "mission_failure": ("Runs that fail after it", words.share),
    }
    columns = {name: column for name, column in columns.items() if any(row[name] for row in origins)}
    if columns:
        page.text(
            "Means for one run. Each source of damage is charged with what its cascades do. An outage, and a failure, "
            "are charged to the source of the last damage before them, though earlier damage may have played a part."
        )
        rows = [
            [
                summary.origin_name(row).replace("“", "").replace("”", ""),
                *(_banded(row, name, show) if row[name] else show(0) for name, (_, show) in columns.items()),
            ]
            for row in origins
        ]
        page.table(None, ["Source of damage", *(header for header, _ in columns.values())], rows)
    if cascades:
        headers = [
            "Cascade",
            "Elements it is active on",
            "Further elements it damages",
            "Failures with that unrepaired",
        ]
        rows = [
            [
                row["cascade"],
                _banded(row, "starts"),
                _banded(row, "damaged"),
                _banded(row, "share_of_failures", words.share),
            ]
            for row in cascades
        ]
        page.table(None, headers[: 4 if failures else 3], [row[: 4 if failures else 3] for row in rows])
    blamed = sorted(rows_of(result, "elements"), key=lambda row: -(row["share_of_failures"] or 0))[:_MOST_ELEMENTS]
    if blamed[0]["share_of_failures"]:
        page.text(
            f"These elements were most often unrepaired at the moment of failure, in {words.counted(failures, 'failed run')}. "
            "A share well above the element's usual share of time unrepaired suggests that it matters. "
            "To measure what hardening it would gain, use desim protect."
        )
        rows = [
            [row["label"], words.share(row["share_of_failures"]), words.share(row["time_unrepaired"] / model.horizon)]
            for row in blamed
            if row["share_of_failures"]
        ]
        page.table(None, ["Element", "Unrepaired at failure", "Unrepaired at any moment"], rows)


def service(page: Page, result: Result) -> None:
    model, curves = result.scenario.model, result.columns_of("curves")
    page.section("How much service is kept?")
    several = len(model.services) > 1
    what = "The system's level, which is the weighted mean of its services." if several else "The level of service."
    page.figure("level", charts.level(model, curves), f"{what} The band shows how much runs differ from each other.")
    ranked = sorted(model.services, key=lambda each: result.estimates[f"service.{each.name}.availability"].value)
    worst = {each.name for each in ranked[: charts.MOST_SERVICES]}
    names = [each.name for each in model.services if each.name in worst]
    which = "each service" if len(names) == len(ranked) else f"the {len(names)} services that are down most"
    if several:
        page.figure(
            "services", charts.services(model, curves, names), f"The mean level of {which}, with its 95% interval."
        )
    columns = {"availability": "Share of time up", "shortfall": f"Demand not served (demand × {model.time_unit})"}
    if summary.has_aftermath(model) and any(
        result.estimates[f"service.{name}.availability"].value < 1 for name in names
    ):
        spells = {name: result.spells[f"service.{name}.restored"] for name in names}
        caption = (
            f"The chance that the last time down is over, for {which}. One that never goes down counts as back at 0."
        )
        page.figure("restoration", charts.restoration(model, spells), caption)
        columns |= {"restored.p50": "Back in half of runs by", "restored.p90": "Back in 9 runs of 10 by"}
    rows = [
        [
            each.name + " (not critical)" * (not each.critical),
            words.stated_share(each.required),
            *(_service_cell(result, f"service.{each.name}.{column}") for column in columns),
        ]
        for each in model.services
    ]
    page.table(None, ["Service", "Required level", *columns.values()], rows)


def _service_cell(result: Result, metric: str) -> str:
    if metric.endswith((".p50", ".p90")):
        value = result.estimates[metric].value
        return "not by the end" if math.isnan(value) else shown(result, metric) if value else "never down"
    return shown(result, metric)


def damage(page: Page, result: Result) -> None:
    model, counts = result.scenario.model, result.columns_of("unrepaired")
    shares = charts.floats(counts, "time_average")
    if not shares[1:].any():
        return
    page.section("How much is broken at once?")
    usual, most = int((shares.cumsum() < 0.95 - 1e-12).sum()), int(np.flatnonzero(shares)[-1])
    page.text(
        f"On average, {shown(result, 'unrepaired_mean')} of the {len(model.elements.ids):,} elements are unrepaired. "
        f"For 95% of the time or more, the number is at most {usual:,}. The most seen in any run is {most:,}."
    )
    figure = charts.unrepaired(model, counts, result.columns_of("curves"), result.columns_of("unrepaired_over_time"))
    page.figure("unrepaired", figure, "An element is unrepaired from its damage until it is switched on again.")


def recovery(page: Page, result: Result) -> None:
    model = result.scenario.model
    seen = {kind: spell for kind in _SPELLS if (spell := result.spells[f"recovery.{kind}"]).count}
    if not seen:
        return
    page.section("How long does recovery take?")
    if ending := {_SPELLS[kind][0]: spell for kind, spell in seen.items() if len(spell.times)}:
        caption = "The share of spells that are over within each length of time, with its 95% interval."
        page.figure("recovery", charts.recovery(model, ending), caption)
    rows = [
        [
            _SPELLS[kind][1],
            *(shown(result, f"recovery.{kind}.{measure}") for measure in ("mean", "p50", "p90")),
            words.share(spell.censored / spell.count),
        ]
        for kind, spell in seen.items()
    ]
    page.table(None, ["Spell", "Mean", "Half are over in", "9 of 10 are over in", "Open at the end"], rows)
    if any(spell.censored for spell in seen.values()):
        page.text(
            "A spell that is still open when its run ends counts as lasting at least that long. "
            "“At least” means that runs are too short to tell more; a longer horizon would."
        )
    if len(shares := summary.stage_shares(result)) > 1:
        page.subsection("Where the time goes")
        first = summary.STAGES[max(shares, key=lambda stage: shares[stage])]
        page.text(
            f"The largest part is {first.name.lower()}, which calls for {first.remedy}. All damaged elements count "
            "alike here, whether or not a service depends on them, so test a change with desim compare."
        )
        named = {summary.STAGES[stage].name: share for stage, share in shares.items()}
        figure = charts.shares(named, "Share of all time unrepaired")
        page.figure("stages", figure, "What an unrepaired element is waiting for, up to the end of the run.")
        duration = partial(words.duration, time_unit=model.time_unit)
        rows = [
            [summary.STAGES[row["stage"]].name, _banded(row, "time", duration), summary.STAGES[row["stage"]].remedy]
            for row in rows_of(result, "stages")
            if row["stage"] in shares
        ]
        page.table(None, ["Stage", "Mean time for one damage", "Shortened by"], rows)


def crews(page: Page, result: Result) -> None:
    model = result.scenario.model
    if not model.pools:
        return
    page.section("Are there enough crews?")
    waits = {pool.name: result.estimates[f"crew.{pool.name}.wait"].value for pool in model.pools}
    rows = [
        [
            pool.name,
            words.number(pool.count),
            shown(result, f"crew.{pool.name}.utilization"),
            "no jobs"
            if math.isnan(waits[pool.name])
            else shown(result, f"crew.{pool.name}.wait")
            if waits[pool.name]
            else "none",
        ]
        for pool in model.pools
    ]
    if waiting := {name: wait for name, wait in waits.items() if wait > 0}:
        name = max(waiting, key=lambda each: waiting[each])
        wait = words.duration(waiting[name], model.time_unit)
        page.text(
            f"Jobs wait longest for “{name}”: {wait} on average, counting jobs that do not wait and hours off duty. "
            "Damage comes in bursts, so a pool that is mostly idle can still be too small. "
            "To find the fewest crews that meet a target, use desim size."
        )
    else:
        page.text("No job had to wait for a crew.")
    page.table(None, ["Pool", "Crews", "Busy, of time on duty", "Mean wait of a job"], rows)


def places(page: Page, result: Result, layout: Layout) -> None:
    model, rows = result.scenario.model, rows_of(result, "elements")
    shares = [row["time_unrepaired"] / model.horizon for row in rows]
    worst = sorted((at for at, share in enumerate(shares) if share > 0), key=lambda at: -shares[at])[:_MOST_ELEMENTS]
    page.section("Where does the damage fall?" if worst else "The system")
    few = range(model.elements.node_count if model.elements.node_count <= 45 else 0)
    labeled = dict.fromkeys([*(each for each in worst if not few or each in few), *few])
    figure = network_figure(
        model, values=shares, scale="Share of time unrepaired", is_share=True, labeled=labeled, layout=layout
    )
    page.figure("map", figure, f"Elements in gray were never unrepaired. {map_caption(model, layout)}")
    if worst:
        cells = [
            [rows[at]["label"], words.duration(rows[at]["time_unrepaired"], model.time_unit), rows[at]["times_damaged"]]
            for at in worst
        ]
        page.table(None, ["Longest unrepaired", "Time unrepaired in a run", "Times damaged in a run"], cells)
    if hazard := next((each for each in model.hazards if each.aim == FIELD and any(each.field)), None):
        values = np.zeros(len(rows))
        values[hazard.reach] = np.array(hazard.field) / max(hazard.field)
        figure = network_figure(
            model, values=values.tolist(), scale="Intensity, as a share of the highest", is_share=True, layout=layout
        )
        page.figure(
            "field", figure, f"The footprint of “{hazard.name}”: its intensity at each element that it reaches."
        )


def money(page: Page, result: Result) -> None:
    model = result.scenario.model
    is_priced = any(pool.cost not in (0, 1) or pool.cost_rate for pool in model.pools) or any(
        s.cost for s in model.spares
    )
    if not (summary.has_losses(result) or is_priced):
        return
    page.section("What does it cost?")
    resources = result.means["cost_resources"]
    rows = [
        ["Direct loss: elements damaged by hazards, by wear or at the start", shown(result, "loss_direct")],
        ["Indirect loss: cascades, lost service and mission failure", shown(result, "loss_indirect")],
        [
            "Crews and spares",
            words.with_interval(*resources[:3]) if not resources.note else words.number(resources.value),
        ],
        ["Total", shown(result, "cost_total")],
    ]
    page.table(None, ["In the scenario's currency", "Mean for one run"], rows)
    if math.isnan(result.estimates["cost_total"].value):
        page.text(f"There is no total, because {result.estimates['cost_total'].note}.")
    if summary.has_losses(result):
        table = result.columns_of("losses")
        text = f"Direct loss is {shown(result, 'risk_index')} of all loss; this is the risk index."
        reached = charts.floats(table, "loss")[charts.floats(table, "exceedance") >= 0.05]
        if len(reached) and result.replications >= summary.FEW_RUNS:
            text += f" At least 1 run in 20 loses {words.number(reached[-1])} or more."
        page.text(text)
        caption = "The chance that direct and indirect loss together reach each amount, with its 95% interval."
        page.figure("losses", charts.losses(table), caption)
