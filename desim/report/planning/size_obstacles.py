"""Why no design meets the targets, and what would help."""

from desim.report.planning import descriptions
from desim.report.planning.size_designs import among_text, center_of, figures_text, the_targets, values_of
from desim.studies.planning.bottlenecks import is_free_of_cost
from desim.studies.planning.goals import MEETS, MISSES
from desim.studies.planning.size import Sizing
from desim.studies.planning.study import Row, estimate_in
from desim.text import MISSING, joined

# What limits the result, and what was supposed in order to see by how much.
_OBSTACLES = {
    "repair_work": ("the time that the repair work itself takes", "repair work took no time"),
    "switch_on": ("the time to switch a repaired element on", "switching on took no time"),
    "transfer": ("the time to report that a repair is ready", "reporting readiness took no time"),
    "detection": ("the time to detect trouble", "trouble were detected at once"),
    "travel": ("the crews' travel", "travel took no time"),
    "spares": ("the wait for spares", "a spare were always at hand"),
    "access": ("the wait until work is possible", "nothing blocked the work"),
    "shifts": ("the shifts of {}", "{} worked around the clock"),
    "call_out": ("the limited time for which {} is there", "{} were there throughout"),
    "missed_detection": ("trouble that is never detected", "all trouble were detected"),
    "failed_work": ("work that fails and has to be done again", "all work succeeded at the first try"),
    "blocked_transfer": ("reports of readiness that cannot get through", "reports of readiness always got through"),
    "failed_start": ("the failure of {} to start", "{} never failed to start"),
    "start_delay": ("the time for {} to start", "{} started at once"),
    "step": ("the step {}, before repair", "the step {} were not needed"),
    "reserve": ("the number of {} reserve units", "{} reserve units were unlimited"),
    "deployment": ("the time to deploy {} reserve units", "{} reserve units were deployed at once"),
    "endurance": ("the endurance of {} reserve units", "{} reserve units never ran dry"),
    "depots": ("the journey of {} spares from their depots", "{} spares came from their depots at once"),
    "cascade": ("the cascade {}", "the cascade {} never started"),
    "hazard": ("the hazard {}", "the hazard {} did no harm"),
    "wear": ("the wear {}", "the wear {} did no harm"),
    "no_repair": ("the lack of any repair for {}", "{}, which nobody repairs, could not be damaged"),
    "single_point_of_failure": ("the single point of failure at {}", "{} could not be damaged"),
    "element": ("damage to {}", "{} could not be damaged"),
}
_OF_ELEMENTS = ("no_repair", "single_point_of_failure", "element", "failed_start", "start_delay")


def obstacle(sizing: Sizing, row: Row) -> tuple[str, str]:
    subjects, scenario = row["subjects"], sizing.scenario
    if row["obstacle"] in _OF_ELEMENTS:
        subjects = [scenario.model.elements.labels[scenario.catalog.index[each]] for each in subjects]
    subject = joined((f"“{name}”" for name in subjects), 4)
    cause, supposed = (text.format(subject) for text in _OBSTACLES[row["obstacle"]])
    if row["obstacle"] == "single_point_of_failure" and len(subjects) > 1:
        cause = f"the {len(subjects):,} single points of failure taken together ({subject})"
    return cause, supposed


def why_none_fits(sizing: Sizing) -> list[str]:
    row, unlimited = center_of(sizing), sizing.rows["unlimited"]
    within = (
        "in the range" if sizing.budget is None else f"within the budget of {descriptions.money(sizing, sizing.budget)}"
    )
    is_open = any(each["is_close"] for each in sizing.rows["designs"])
    is_open = is_open or not sizing.is_exhaustive
    head = f"No design {within} {'is shown to meet' if is_open else 'meets'} {the_targets(sizing)}."
    nearest = f"Of {among_text(sizing)}, the nearest is "
    nearest += f"{descriptions.design(sizing, values_of(sizing, row))}, where {figures_text(sizing, row)}."
    if not unlimited:
        return [head, nearest]
    last, has_pools = unlimited[-1], bool(sizing.scenario.model.pools)
    if last["verdict"] == MISSES and has_pools:
        target = next(each for each in sizing.targets if each.metric == last["metric"])
        ceiling = f"{_with_unlimited(sizing, last)}, and the target is {descriptions.limit(sizing, target)}"
        if is_open:  # So more is not better here, or the target is at the very ceiling.
            return [head, nearest, f"More crews do not help: {ceiling}.", *_causes(sizing)]
        return [f"No number of crews is enough: even {ceiling}.", *_causes(sizing), nearest]
    if len(unlimited) > 1 and unlimited[0]["verdict"] == MISSES and last["verdict"] == MEETS and not is_open:
        varied = joined(f"“{name}”" for name in unlimited[0]["pools"])
        others = joined(f"“{name}”" for name in last["pools"] if name not in unlimited[0]["pools"])
        return [
            f"No number of {varied} crews is enough by itself: even {_with_unlimited(sizing, unlimited[0])}.",
            f"The limit is the number of {others} crews, so vary that too: {_with_unlimited(sizing, last)}.",
            nearest,
        ]
    if last["verdict"] == MEETS and has_pools:
        is_varied = any(path.startswith("crews.") for axis in sizing.axes if axis.is_counted for path in axis.paths)
        advice = "Widen the range" if is_varied else "Vary the crews"
        advice += " or raise the budget" * (sizing.budget is not None)
        if aside := [descriptions.noun(each.metric) for each in sizing.targets if not is_free_of_cost(each)]:
            return [
                head,
                nearest,
                f"Leaving aside {joined(aside)}, crews could do it: {_with_unlimited(sizing, last)}.",
            ]
        return [head, nearest, f"More crews would do it: {_with_unlimited(sizing, last)}. {advice}."]
    doubt = [f"It is in doubt whether any number of crews is enough: {_with_unlimited(sizing, last)}."]
    return [head, nearest, *doubt * has_pools, *_causes(sizing)]


def _with_unlimited(sizing: Sizing, row: Row) -> str:
    is_all = len(row["pools"]) == len(sizing.scenario.model.pools)
    pools = "" if is_all else joined(f"“{name}”" for name in row["pools"]) + " "
    held = f" and {descriptions.design(sizing, row['settings'])}" if row["settings"] else ""
    shown = descriptions.value(sizing, row["metric"], estimate_in(row)).replace(MISSING, "unknown")
    return f"with unlimited {pools}crews{held}, {descriptions.noun(row['metric'])} is {shown}"


def _causes(sizing: Sizing) -> list[str]:
    rows = sizing.rows["limits"]
    # A quantile that was past the horizon has no gain to measure, though the change may bring it within.
    helpful = [row for row in rows if row["gain_low"] > 0 or row["verdict"] == MEETS]
    if not helpful:
        return ["None of the changes that were tried is shown to help by itself."] if rows else []
    enough = [row for row in helpful if row["verdict"] == MEETS]
    causes = "; ".join(obstacle(sizing, row)[0] for row in (enough or helpful)[:4])
    if enough:
        which = "Removing it" if len(enough) == 1 else "Removing any one"
        return [f"What limits it instead: {causes}. {which} would meet {the_targets(sizing)}, given crews enough."]
    return [f"What limits it most: {causes}. No one change is shown to be enough."]
