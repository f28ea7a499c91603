"""The tables of what `size` found."""

from desim.report import formatting
from desim.report.formatting import TextTable
from desim.report.planning import descriptions, doubts
from desim.report.planning.size_designs import center_of, leading_metric, protects_many
from desim.report.planning.size_obstacles import obstacle
from desim.studies.planning import names
from desim.studies.planning.candidates import priced
from desim.studies.planning.goals import score
from desim.studies.planning.names import PROTECT
from desim.studies.planning.size import Sizing
from desim.studies.planning.size_tables import FEW_NEIGHBORS
from desim.studies.planning.study import estimate_in
from desim.text import MISSING


def neighbor_table(sizing: Sizing, metric: str) -> TextTable:
    center = center_of(sizing)
    chosen = ["This design", descriptions.money(sizing, center["cost"])]
    rows = [
        [
            *chosen,
            descriptions.value(sizing, metric, estimate_in(center, metric)),
            MISSING,
            doubts.verdict(center["verdict"], center["doubt"]),
        ]
    ]
    for row in sizing.rows["neighbors"]:
        if row["metric"] == metric and not (row["setting"] == PROTECT and protects_many(sizing)):
            thing = descriptions.thing(sizing, row["setting"])
            step = f"One {'more' if row['step'] > 0 else 'fewer'} {thing} ({row['to']})"
            if row["setting"] == PROTECT:
                left_out = [each for each in center[PROTECT] if each not in row["to"]]
                step = f"Without protecting {names.shown(sizing.scenario, left_out)}"
            elif not thing:
                step = descriptions.upper_first(descriptions.setting_at(sizing, row["setting"], row["to"]))
            rows.append(
                [
                    step,
                    descriptions.money(sizing, row["cost"]),
                    descriptions.value(sizing, metric, estimate_in(row)),
                    descriptions.change(sizing, metric, estimate_in(row, "difference")),
                    doubts.verdict(row["verdict"], row["doubt"]),
                ]
            )
    headers = ["Design", "Cost", formatting.metric_name(metric), "Change", "Target" + "s" * (len(sizing.targets) > 1)]
    width = 5 if sizing.targets else 4
    # So many neighbors get fewer runs than the design, so only their paired changes can be set beside its figure.
    is_crowded = not sizing.targets and len(sizing.rows["neighbors"]) > FEW_NEIGHBORS
    columns = (0, 1, 3) if is_crowded else range(width)
    return [headers[at] for at in columns], [[row[at] for at in columns] for row in rows]


def protected_table(sizing: Sizing) -> TextTable:
    """By type, and then the one that would be missed most comes first."""
    center, metric, scenario, found = center_of(sizing), leading_metric(sizing), sizing.scenario, []
    for row in sizing.rows["neighbors"]:
        if row["setting"] == PROTECT and row["metric"] == metric:
            (name,) = set(center[PROTECT]) - set(row["to"])
            loss = score(change := estimate_in(row, "difference"), (sizing.objective or sizing.targets[0]).sign)
            cost = descriptions.money(sizing, sum(priced(scenario, [scenario.catalog.index[name]]).values()))
            label = scenario.model.elements.labels[scenario.catalog.index[name]]
            cells = [label, name, names.type_of(scenario, name), cost, descriptions.change(sizing, metric, change)]
            found.append((cells[2], loss, cells))
    headers = ["Element", "Id", "Type", "Cost", f"Without it, the change in {descriptions.noun(metric)}"]
    return headers, [cells for *_, cells in sorted(found)]


def limit_table(sizing: Sizing) -> TextTable:
    rows = sizing.rows["limits"]
    metric = rows[0]["metric"]
    return ["If", formatting.metric_name(metric), "Gain", "Target"], [
        [
            obstacle(sizing, row)[1],
            descriptions.value(sizing, metric, estimate_in(row)),
            descriptions.change(sizing, metric, estimate_in(row, "gain")),
            doubts.verdict(row["verdict"], row["doubt"]),
        ]
        for row in rows
    ]


def table(sizing: Sizing) -> TextTable:
    """The one for the terminal."""
    if sizing.best:
        return neighbor_table(sizing, leading_metric(sizing))
    return limit_table(sizing) if sizing.rows["limits"] else ([], [])
