"""The sections of a run's report on the mission and its services. Each shows only what the scenario uses."""

import math
from collections.abc import Callable

from desim.model.stated_units import Units
from desim.report import formatting
from desim.report.page import Page
from desim.report.run import figures as charts
from desim.report.run import summary
from desim.report.run.failure_causes import mission_elements, origin_name
from desim.report.run.readings import banded, damage_per_run, failure_count, rows_of, shown
from desim.report.run.threat_timing import has_aftermath, has_lasting_threats
from desim.results.metrics import share
from desim.results.result import Result
from desim.text import counted, joined

_MOST_ELEMENTS = 10


def survival(page: Page, result: Result) -> None:
    model, curves = result.scenario.model, result.columns_of("curves")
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
        hit = formatting.share(result.tally.sums["given_impact"][3] / result.replications)
        page.text(
            f"There is an impact in {hit} of runs. Among those, G is {shown(result, 'survivability_given_impact')}."
        )
    limits = {phase.max_outage for phase in model.mission.phases}
    limit = formatting.stated_duration(min(limits), model.time_unit) if len(limits) == 1 else "the limit"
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
    model, failures = result.scenario.model, failure_count(result)
    origins, cascades, ways = rows_of(result, "hazards"), rows_of(result, "cascades"), summary.criteria(model)
    if not (failures or damage_per_run(result)):
        return
    page.section("What do failures follow?" if failures else "What does the damage?")
    if failures and len(ways) > 1:
        found = [row for row in rows_of(result, "failures") if row["criterion"] in ways]
        rows = [[f"… {ways[row['criterion']]}", banded(row, "probability", formatting.share)] for row in found]
        page.table(None, ["The mission fails first because …", "Share of runs"], rows)
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "impacts": ("Impacts", formatting.number),
        "damaged": ("Elements damaged", formatting.number),
        "downtime": ("Time in outage", lambda time: formatting.duration(time, model.time_unit)),
        "loss": ("Loss of elements", lambda loss: formatting.money(loss, result.scenario.units.currency)),
        "mission_failure": ("Runs that fail by it", formatting.share),
    }
    columns = {name: column for name, column in columns.items() if any(row[name] for row in origins)}
    if columns:
        page.text(
            "These are means for one run, and a source's figures include the damage of its cascades. Each outage or "
            "failure is put down to one source: the latest of those whose damage was needed to cause it. A failure by "
            "lost output is put down to the source that lost most. Damage that only keeps crews busy gets no blame."
        )
        rows = [
            [
                origin_name(row).replace("“", "").replace("”", ""),
                *(banded(row, name, show) if row[name] else show(0) for name, (_, show) in columns.items()),
            ]
            for row in origins
        ]
        page.table(None, ["Source of damage", *(header for header, _ in columns.values())], rows)
    if cascades:
        headers = [
            "Cascade",
            "Times it takes hold",
            "Further elements it damages",
            "Failures with its damage unrepaired",
        ]
        rows = [
            [
                row["cascade"],
                banded(row, "starts"),
                banded(row, "damaged"),
                banded(row, "share_of_failures", formatting.share),
            ]
            for row in cascades
        ]
        page.table(None, headers[: 4 if failures else 3], [row[: 4 if failures else 3] for row in rows])
    elements = rows_of(result, "elements") if failures else []
    needed = [elements[at] for at in sorted(mission_elements(model))] if failures else []
    blamed = sorted(needed, key=lambda row: -row["share_of_failures"])[:_MOST_ELEMENTS]
    if blamed and blamed[0]["share_of_failures"]:
        page.text(
            f"Of the elements that the mission needs, these were most often unrepaired at the moment of failure, in "
            f"{counted(failures, 'failed run')}. "
            "A share well above the element's usual share of time unrepaired suggests that it matters. "
            "To measure what hardening it would gain, use desim protect."
        )
        rows = [
            [
                row["label"],
                _share_of(result, row["share_of_failures"], failures),
                formatting.share(row["time_unrepaired"] / model.horizon),
            ]
            for row in blamed
            if row["share_of_failures"]
        ]
        page.table(None, ["Element", "Unrepaired at failure", "Unrepaired at a random moment"], rows)


def _share_of(result: Result, part: float, failures: int) -> str:
    estimate = share(round(part * failures), failures)
    return formatting.share_with_interval(*(estimate.exact() if result.is_certain else estimate)[:3])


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
    columns = {"availability": "Share of time up", "shortfall": "Demand not served"}
    units = {
        each.name: formatting.metric_unit(f"service.{each.name}.shortfall", result.scenario.units)
        for each in model.services
    }
    is_one_unit = len(set(units.values())) == 1
    if is_one_unit:
        columns["shortfall"] += f" ({units[names[0]]})"
    if has_aftermath(model) and any(result.estimates[f"service.{name}.availability"].value < 1 for name in names):
        spells = {name: result.spells[f"service.{name}.restored"] for name in names}
        caption = (
            f"The chance that the last time down is over, for {which}. One that never goes down counts as back at 0."
        )
        caption += " Later damage counts too." * has_lasting_threats(model)
        page.figure("restoration", charts.restoration(model, spells), caption)
        columns |= {"restored.p50": "Back in half of runs by", "restored.p90": "Back in 9 runs of 10 by"}
    headers = ["Service", "Required level", *columns.values()]
    rows = [
        [
            each.name,
            formatting.stated_share(each.required),
            *(_service_cell(result, f"service.{each.name}.{column}") for column in columns),
        ]
        for each in model.services
    ]
    if not is_one_unit:
        for row, unit in zip([headers, *rows], ["Its unit", *units.values()], strict=True):
            row.insert(4, unit)
    page.table(None, headers, rows)
    if apart := [f"“{each.name}”" for each in model.services if not each.critical]:
        page.text(f"The time that {joined(apart, word='or')} is down does not count as an outage of the whole system.")


def _service_cell(result: Result, metric: str) -> str:
    if metric.endswith(".shortfall"):  # The table gives its unit.
        return formatting.metric_value(metric, Units(result.scenario.units.time), *result.estimates[metric][:3])
    if metric.endswith((".p50", ".p90")):
        value = result.estimates[metric].value
        if not value:
            is_always_up = result.estimates[f"{metric.rsplit('.', 2)[0]}.availability"].value == 1
            return "never seen down" if is_always_up else "not down in those runs"
        return "not by the end" if math.isnan(value) else shown(result, metric)
    return shown(result, metric)
