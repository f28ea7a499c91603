"""What `protect` found, in the sentences and the table that the terminal and the report share."""

from desim.report import formatting
from desim.report.formatting import TextTable
from desim.report.planning import descriptions, doubts
from desim.report.planning.descriptions import in_quotes
from desim.studies.planning import names
from desim.studies.planning.protect import Protection
from desim.studies.planning.study import estimate_in
from desim.text import counted, joined


def answer(protection: Protection) -> list[str]:
    metric, ranking, members = protection.metric, protection.rows["ranking"], protection.rows["members"]
    sets, noun = {row["set"]: row for row in protection.rows["sets"]}, descriptions.noun(protection.metric)
    doubt = doubts.explanation(protection.doubt, metric, protection.longest)
    if not ranking:
        return [f"None of the candidates was damaged in {protection.longest:,} runs, so no gain is shown.", *doubt]
    before, after, most = (
        descriptions.value(protection, metric, estimate_in(sets[name])) for name in ("nothing", "best", "everything")
    )
    ceiling = f"With every candidate protected, it would be {most}."
    if not members or not (sets["best"]["gain_low"] > 0 or ranking[0]["gain_low"] > 0):
        what = counted(len(members), "element") if protection.budget is None else "what the budget allows"
        head = f"Protecting {what} is not shown to improve {noun}, which is {before}."
        ways = ["a larger set", *["more runs"] * (not protection.is_certain)]
        ways += ["a finer metric such as performance"] * (metric != "performance")
        return [head, f"{ceiling} Try {joined(ways, 3, 'or')}.", *doubt]
    gain = descriptions.change(protection, metric, estimate_in(sets["best"], "gain"))
    found = [
        f"{'Protect' if protection.settled else 'So far, it is best to protect'} "
        f"{in_quotes([row['label'] for row in members], 30)}{' together' * (len(members) > 1)}.",
        f"That takes {noun} from {before} to {after}, a gain of {gain}. {ceiling}",
        *descriptions.undone_damage(protection, protection.best),
    ]
    if protection.budget is not None and protection.cost is not None:
        cost, budget = (
            descriptions.money(protection, protection.cost),
            descriptions.money(protection, protection.budget),
        )
        found.append(f"It costs {cost}, of a budget of {budget}.")
    first, tied = ranking[0], [row["label"] for row in ranking if row["is_tied_with_first"]]
    if not first["gain_low"] > 0:
        found.append("No element is shown to help by itself, though the set is.")
    elif len(members) > 1 or tied:
        gain = descriptions.change(protection, metric, estimate_in(first, "gain"))
        verb = "It gains as much as" if protection.is_certain else "The runs cannot tell it from"
        equals = f" {verb} {in_quotes(tied)}." if tied else ""
        found.append(f"By itself, “{first['label']}” gains most of those tried: {gain}.{equals}")
    if len(members) > 1 and (idle := [row["label"] for row in members if not row["gain_low"] > 0]):
        found.append(
            f"Within the set, {in_quotes(idle)} {'is' if len(idle) == 1 else 'are'} not shown to add anything."
        )
    if protection.doubt == "chance" and (other := sets.get("runner_up")):
        cost = "" if other["cost"] is None else f", at a cost of {descriptions.money(protection, other['cost'])},"
        value = descriptions.value(protection, metric, estimate_in(other))
        found.append(
            f"Protecting {names.shown(protection.scenario, other['elements'])} instead{cost} may do as well: {value}."
        )
    return [*found, *doubt]


def table(protection: Protection) -> TextTable:
    metric, is_priced = protection.metric, protection.budget is not None
    has_labels = any(row["label"] != row["element"] for row in protection.rows["ranking"])
    headers = [f"{formatting.metric_name(metric)}, if protected", "Gain", "Its loss alone is an outage"]
    return ["Element", *["Id"] * has_labels, *headers, *["Cost"] * is_priced], [
        [
            *(row["label"], *[row["element"]] * has_labels, descriptions.value(protection, metric, estimate_in(row))),
            descriptions.change(protection, metric, estimate_in(row, "gain")),
            "yes" if row["is_single_point"] else "no",
            *([descriptions.money(protection, row["cost"])] if is_priced else []),
        ]
        for row in protection.rows["ranking"]
    ]
