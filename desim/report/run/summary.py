"""What a run found, in sentences that the terminal and the report share. Nothing here draws."""

import math
from typing import NamedTuple

from desim.model.model import LOGIC, Model
from desim.model.relevance import relevant_elements
from desim.report import formatting
from desim.report.run.customer_summary import accounts, moment
from desim.report.run.failure_causes import what_failures_follow
from desim.report.run.readings import damage_per_run, shown
from desim.report.run.threat_timing import has_aftermath, has_lasting_threats
from desim.results.recovery import ENDLESS, Estimate
from desim.results.result import Result
from desim.runner.older_checkpoint import OlderResult, correction_note
from desim.text import counted, joined

FEW_RUNS = 100
_WORTH_SAYING = 0.25  # Of the damage.


class Stage(NamedTuple):
    name: str
    remedy: str


STAGES = {
    "detection": Stage("Waiting to be detected", "faster detection"),
    "cascade": Stage("Waiting for a cascade to end", "faster damage control"),
    "spares": Stage("Waiting for a spare", "more spares, or quicker delivery"),
    "access": Stage("Waiting until work is possible", "protecting what the work needs"),
    "queue": Stage("Waiting for a free crew", "more crews"),
    "off_shift": Stage("Waiting for crews to come on duty", "longer shifts, or earlier outside help"),
    "travel": Stage("Travel", "nearer bases, or faster transport"),
    "work": Stage("Repair work", "quicker repairs"),
    "transfer": Stage("Reporting readiness", "quicker reporting"),
    "switch_on": Stage("Switching on", "quicker switch-on"),
    "no_repair": Stage("No repair rule, or the system is lost", "a repair rule, or saving the system"),
}


def criteria(model: Model) -> dict[str, str]:
    """Each way in which this mission can fail, worded to follow "if"."""
    mission, unit, found = model.mission, model.time_unit, {}
    limits = {phase.max_outage for phase in mission.phases}
    if len(limits) > 1:
        found["max_outage"] = "an outage outlasts the limit of its phase"
    elif limits == {0}:
        found["max_outage"] = "there is any outage"
    elif limits != {math.inf}:
        found["max_outage"] = f"an outage lasts longer than {formatting.stated_duration(min(limits), unit)}"
    if mission.max_downtime < math.inf:
        found["max_downtime"] = f"outages add up to more than {formatting.stated_duration(mission.max_downtime, unit)}"
    if mission.max_lost_output < math.inf:
        least = formatting.stated_share(1 - mission.max_lost_output / model.horizon)
        found["min_performance"] = f"the mean service level falls short of {least}"
    if mission.work < math.inf:
        found["work"] = f"its {formatting.stated_duration(mission.work, unit)} of work are not done in time"
    if mission.lost_when >= 0:
        found["lost_when"] = "the system is lost" + " before the work is done" * (mission.work < math.inf)
    return found


def conditions(model: Model) -> str:
    return joined((f"if {each}" for each in criteria(model).values()), word="or")


def meaning_of_failure(model: Model) -> str:
    horizon = formatting.stated_duration(model.horizon, model.time_unit)
    text = f"A run covers {horizon}, and the mission fails {conditions(model)}."
    critical = [service for service in model.services if service.critical]
    if not critical:
        return f"{text} No service counts toward outages, so only a lost system is in one."
    if 1 < len(critical) <= 6 and len(model.mission.phases) == 1:
        names = joined((f"“{service.name}”" for service in critical), word="or")
        return f"{text} An outage is a time when {names} is below its required level."
    if len(critical) == 1 and len(model.mission.phases) == 1:
        name, required = critical[0].name, critical[0].required
        subject = "the system" if name == "system" else f"the service “{name}”"
        state = (
            "is below its full level"
            if required == 1
            else f"is below {formatting.stated_share(required)} of its full level"
        )
        return f"{text} An outage is a time when {subject} {'is down' if critical[0].kind == LOGIC else state}."
    return f"{text} An outage is a time when a critical service is below its required level."


def verdict(result: Result) -> str:
    success, count = result.estimates["mission_success"], result.replications
    if result.is_certain:
        return f"The mission {'succeeds' if success.value else 'fails'}. Nothing in this scenario is left to chance."
    if count == 1:
        return f"The mission {'succeeds' if success.value else 'fails'} in the only run."
    if success.value == 1:
        bound = formatting.share(1 - success.low)
        return f"The mission succeeds in all {count:,} runs. Its chance of failure could still be up to {bound}."
    if success.value == 0:
        bound = formatting.share(success.high)
        return f"The mission fails in all {count:,} runs. Its chance of success could still be up to {bound}."
    show = formatting.metric_formatter("mission_success", result.scenario.units, success.low, success.high)
    interval = formatting.interval(success.low, success.high, show)
    return f"The mission succeeds in {show(success.value)} of runs ({interval})."


def _successes_left_down(result: Result) -> str:
    """The horizon can cut an outage short of its limit, and the run then counts as a success."""
    found = result.estimates
    share = found["outcome.unrestored"].value + found["outcome.lost"].value - (1 - found["mission_success"].value)
    if result.scenario.model.mission.work < math.inf or share < 0.05:
        return ""
    runs = "It" if result.is_certain else f"At least {formatting.share(share, 0)} of runs"
    verbs = "counts as a success although it ends" if result.is_certain else "count as a success although they end"
    return f"{runs} {verbs} in an outage, so a longer horizon may give another answer."


def _without_hazards(result: Result) -> str:
    unharmed = result.tally.sums["fail_points"][1, -1] / result.replications
    model = result.scenario.model
    if unharmed == 1 or not (model.hazards or model.initial):
        return ""
    removed = "hazards or initial damage" if model.initial else "hazards"
    if unharmed == 0:
        return f"It fails in every run even with no {removed}, so check the mission's limits and the intact system."
    survivability = shown(result, "survivability")
    return f"With no {removed} it succeeds in {formatting.share(unharmed)}, so its survivability G is {survivability}."


def stage_shares(result: Result) -> dict[str, float]:
    """Of all the time that elements spend unrepaired; only the stages that take any."""
    times = {stage: result.means[f"stage.{stage}"].value for stage in STAGES}
    total = sum(time for time in times.values() if time > 0)
    return {stage: time / total for stage, time in times.items() if time > 1e-12 * total}


def longest_stages(shares: dict[str, float]) -> list[str]:
    """Longest first, of the stages on the way back."""
    return sorted((stage for stage in shares if stage != "no_repair"), key=lambda stage: -shares[stage])


def where_time_goes(result: Result) -> str:
    if not damage_per_run(result):
        return f"Nothing was damaged in any run{' after the warm-up' * bool(result.scenario.model.warmup)}."
    shares, unit = stage_shares(result), result.scenario.model.time_unit
    if not len(result.spells["recovery.element"].times):
        text = "No damaged element came back within a run."
    elif math.isnan((median := result.estimates["recovery.element.p50"]).value):
        text = "Fewer than half of the damaged elements come back within a run."
    elif median.restricted:
        text = f"Too many repairs are still open at the end to tell how long they take: {_range(median, unit)}."
    else:
        text = f"Half of the damaged elements are back within {formatting.duration(median.value, unit)}."
    if len(shares) > 1:
        names = {stage: each.name.lower() for stage, each in STAGES.items()} | {"no_repair": "spent beyond repair"}
        longest = sorted(shares, key=lambda stage: -shares[stage])[:2]
        parts = [f"{formatting.share(shares[each], 0)} is {names[each]}" for each in longest]
        text += f" Of the time that they are out{' before the horizon' * is_cut_off(result)}, {joined(parts)}."
    return " ".join(filter(None, [text, _idle_damage(result), cascade_share(result)]))


def _range(median: Estimate, unit: str) -> str:
    ends = formatting.interval(*median.widest()[1:3], lambda time: formatting.duration(time, unit))
    return f"the median is {ends}"


def is_cut_off(result: Result) -> bool:
    """Whether anything is ever unrepaired at the horizon."""
    return bool(result.tally.sums["curves"][0, 0, -1] > 0)


def _idle_damage(result: Result) -> str:
    """Many small repairs that no service waits for can hide the few that matter."""
    model, damaged = result.scenario.model, result.tally.sums["elements"][1]
    share = 1 - damaged[list(relevant_elements(model, list(range(len(model.services)))))].sum() / damaged.sum()
    if share < _WORTH_SAYING:
        return ""
    return f"But {formatting.share(share, 0)} of this damage is to elements that no service depends on."


def cascade_share(result: Result) -> str:
    """Where cascades fill the repair queue, more repair crews may be the wrong remedy."""
    share = result.estimates["damaged_secondary"].value / (damage_per_run(result) or 1)
    if share < _WORTH_SAYING:
        return ""
    return (
        f"Cascades do {formatting.share(share, 0)} of the damage, so stopping them sooner would leave less to repair."
    )


def _aftermath(result: Result) -> str:
    model, parts = result.scenario.model, []
    lost = result.estimates["outcome.lost"].value
    loss = [f"The system is lost in {formatting.share(lost)} of runs."] * (lost > 0)
    if not has_aftermath(model) or lost > 0.1 or (result.replications < 10 and not result.is_certain):
        return " ".join(loss)
    for service in model.services:
        late = result.estimates[f"service.{service.name}.restored.p90"].value
        if late > 0:
            parts.append((late, f"{moment(model, late)} for “{service.name}”"))
        elif math.isnan(late):
            parts.append((math.inf, f"“{service.name}”"))
    back = [text for time, text in sorted(parts, reverse=True) if time < math.inf]
    never = [text for time, text in parts if time == math.inf]
    mostly, often = ("", "") if result.is_certain else (", in 9 runs of 10", " in more than 1 run of 10")
    sentences = [f"Time by which a service is back for good{mostly}: {joined(back, 6)}."] if back else []
    if never:
        sentences.append(f"Still down at the end{often}: {joined(never, 6)}.")
    if sentences and has_lasting_threats(model):
        sentences.append(
            "Damage goes on until the horizon and counts here too, so a longer one would give later times."
        )
    return " ".join(loss + sentences)


def _has_endless_outages(result: Result) -> bool:
    """Their mean length would then be a measure of `follow_up`."""
    return result.scenario.model.follow_up > 0 and ENDLESS in result.estimates["recovery.outage.mean"].note


def _endless_outages(result: Result) -> str:
    if not _has_endless_outages(result):
        return ""
    model, spells = result.scenario.model, result.spells["recovery.outage"]
    share, end = spells.censored / spells.count, formatting.duration(model.follow_up_end(), model.time_unit)
    which = "No outage is" if share == 1 else f"{formatting.share(share)} of outages are not"
    return f"{which} over when the follow-up ends, {end} after the start, so outages have no known mean length."


def customers_first(result: Result) -> list[str]:
    """Empty unless a service has `report_by`."""
    return [paragraph for account in accounts(result) for paragraph in account.sentences()]


def on_the_mission(result: Result) -> list[str]:
    """The verdict, and what failure means."""
    meaning = [meaning_of_failure(result.scenario.model), _successes_left_down(result), _without_hazards(result)]
    return [verdict(result), " ".join(filter(None, meaning))]


def reasons(result: Result) -> list[str]:
    aftermath = f"{_aftermath(result)} {_endless_outages(result)}".strip()
    found = what_failures_follow(result, criteria(result.scenario.model)), aftermath, where_time_goes(result)
    return [paragraph for paragraph in found if paragraph]


def answer(result: Result) -> list[str]:
    return [*on_the_mission(result), *reasons(result)]


def has_losses(result: Result) -> bool:
    return result.means["loss"].value > 0


def has_costs(result: Result) -> bool:
    """A crew costs 1 unless the scenario says otherwise, which is no sum of money."""
    model = result.scenario.model
    has_wages = any(pool.cost not in (0, 1) or pool.cost_rate for pool in model.pools)
    return (
        has_losses(result)
        or has_wages
        or any(each.cost for each in model.spares)
        or any(each.cost for each in model.reserves)
    )


def key_metrics(result: Result) -> list[str]:
    names = ["availability", "performance", "unrepaired_mean"]
    if result.spells["recovery.outage"].count:
        names.append("recovery.outage.p50" if _has_endless_outages(result) else "recovery.outage.mean")
    if not math.isnan(result.estimates["completion_time"].value):
        names.append("completion_time")
    return names + ["loss_direct", "loss_indirect"] * has_losses(result)


def cautions(result: Result) -> list[str]:
    """Why these numbers are not all that was asked for, or are rough."""
    found, count = [], result.replications
    if isinstance(result, OlderResult):
        found.append(f"FROM AN EARLIER VERSION: {correction_note(result.scenario, result.stored)}")
    if result.status == "partial":
        found.append(f"PARTIAL: the simulation was stopped early, and these figures rest on {counted(count, 'run')}.")
    if skipped := len(result.skipped):
        found.append(
            f"INCOMPLETE: {skipped:,} of {count + skipped:,} runs could not be finished, and are left out. "
            "They may be the worst ones, so the true figures may lie outside these intervals."
        )
    if count < FEW_RUNS and not result.is_certain:
        found.append(f"With only {counted(count, 'run')}, these figures are rough. Ask for more with --reps.")
    return found
