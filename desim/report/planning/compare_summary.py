"""What `compare` found, in the sentences and the table that the terminal and the report share."""

from desim.report import formatting
from desim.report.formatting import TextTable
from desim.report.planning import descriptions, doubts
from desim.report.planning.descriptions import in_quotes
from desim.studies.planning.compare import Comparison
from desim.studies.planning.goals import score, sign_of
from desim.studies.planning.study import estimate_in, of_metric
from desim.text import MISSING


def answer(comparison: Comparison) -> list[str]:
    metric, best, (baseline, *others) = comparison.metric, comparison.best, comparison.scenarios
    noun = descriptions.noun(metric)
    values = {row["scenario"]: estimate_in(row) for row in of_metric(comparison.rows["metrics"], metric)}
    if best is None:
        return [f"No scenario is named best, since {noun} has no better direction or no estimate."]
    shown = {name: descriptions.variant(comparison, name) for name in values}
    tied = in_quotes([shown[name] for name in comparison.tied])
    is_level = any(values[name].value == values[best].value for name in comparison.tied)
    if comparison.doubt == "unseen" and not is_level:
        head = f"By {noun}, “{shown[best]}” leads so far, but is not shown to be better than {tied}."
    elif comparison.tied and comparison.is_certain and comparison.settled:
        head = f"By {noun}, {in_quotes([shown[name] for name in (best, *comparison.tied)])} do equally well."
    elif len(comparison.tied) == len(others):
        head = f"By {noun}, the runs cannot tell {'these apart' if len(others) == 1 else 'the best from the rest'}."
    elif is_level:
        head = f"By {noun}, the runs cannot tell “{shown[best]}” from {tied}."
    elif comparison.tied:
        head = f"By {noun}, “{shown[best]}” leads, but the runs cannot tell it from {tied}."
    else:
        head = f"By {noun}, “{shown[best]}” is {'better' if len(others) == 1 else 'best'}."
    changes = {row["scenario"]: row for row in of_metric(comparison.rows["differences"], metric)}
    other = best if best != baseline else max(others, key=lambda name: score(values[name], sign_of(metric)))
    return [
        head,
        f"It is {descriptions.value(comparison, metric, values[baseline])} with “{shown[baseline]}”, and "
        f"{descriptions.value(comparison, metric, values[other])} with “{shown[other]}”: a difference of "
        f"{descriptions.change(comparison, metric, estimate_in(changes[other], 'difference'))}.",
        *doubts.explanation(comparison.doubt, metric, comparison.replications // len(values)),
    ]


def table(comparison: Comparison, metric: str) -> TextTable:
    changes = {row["scenario"]: row for row in of_metric(comparison.rows["differences"], metric)}
    rows = []
    for row in of_metric(comparison.rows["metrics"], metric):
        shown = descriptions.value(comparison, metric, estimate_in(row)) + ", some still open" * row["restricted"]
        if change := changes.get(row["scenario"]):
            difference = descriptions.change(comparison, metric, estimate_in(change, "difference"))
            rows.append([descriptions.variant(comparison, row["scenario"]), shown, difference, doubts.change(change)])
        else:
            rows.append([descriptions.variant(comparison, row["scenario"]), shown, MISSING, "the baseline"])
    return ["Scenario", formatting.metric_name(metric), "Difference", "Against the first"], rows
