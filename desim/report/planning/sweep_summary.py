"""What `sweep` found, in the sentences and the table that the terminal and the report share."""

import math
from functools import partial

from desim.report import formatting
from desim.report.formatting import TextTable
from desim.report.planning import descriptions
from desim.studies.planning.study import Row, estimate_in, of_metric
from desim.studies.planning.sweep import Sweep
from desim.text import counted, joined


def answer(sweep: Sweep) -> list[str]:
    metric = sweep.named[0]
    noun, name = descriptions.noun(metric), partial(descriptions.setting_name, sweep)
    if sweep.method == "tornado":
        base = descriptions.value(sweep, metric, estimate_in(of_metric(sweep.rows["results"], metric)[0]))
        effects = of_metric(sweep.rows["effects"], metric)
        clear = {row["setting"] for row in effects if row["difference_low"] > 0 or row["difference_high"] < 0}
        if not clear:
            return [f"No setting is shown to change {noun}, which is {base} as the scenario stands."]
        first = next(row["setting"] for row in effects if row["setting"] in clear)
        ends = joined(
            f"{descriptions.value(sweep, metric, estimate_in(row))} at {row['to']}"
            for row in effects
            if row["setting"] == first
        )
        swings = {each: _swing([row for row in effects if row["setting"] == each]) for each in clear}
        rivals = [
            axis.name
            for axis in sweep.axes
            if axis.name in clear - {first} and swings[axis.name][1] >= swings[first][0]
        ]
        idle = [axis.name for axis in sweep.axes if axis.name not in clear]
        return [
            f"Over these ranges, the widest effect on {noun} comes from {name(first)}.",
            f"That is {base} as the scenario stands, {ends}.",
            *[f"The runs cannot tell its effect from that of {joined(map(name, rivals))}."] * bool(rivals),
            *[f"No effect is shown for {joined(map(name, idle))}, at the ends of the range."] * bool(idle),
        ]
    if sweep.method == "sobol":
        first, second = of_metric(sweep.rows["indices"], metric)[:2]
        if math.isnan(first["total"]):
            return [f"There are no indices, since {noun} never varies or cannot always be estimated."]
        doubt = f"The samples cannot tell it from {name(second['setting'])}; more samples would narrow the intervals."
        return [
            f"The largest part in the variation of {noun} is that of {name(first['setting'])}.",
            f"Its total index is {_index(first, 'total')}, and by itself {_index(first, 'first_order')}.",
            *[doubt] * (second["total_high"] >= first["total_low"]),
        ]
    if not (rows := [row for row in of_metric(sweep.rows["results"], metric) if not math.isnan(row["value"])]):
        return [f"None of the designs gave an estimate of {noun}."]
    low, high = min(rows, key=lambda row: row["value"]), max(rows, key=lambda row: row["value"])
    blank = len(of_metric(sweep.rows["results"], metric)) - len(rows)
    remarks = [f"That leaves out {counted(blank, 'design')} with no estimate."] * bool(blank)
    if low["value"] == high["value"]:
        return [f"In every design, {noun} came out as {descriptions.value(sweep, metric, estimate_in(low))}.", *remarks]
    if low["high"] >= high["low"]:
        remarks.append("Their ranges overlap, so the difference may be luck. desim compare can test it more closely.")
    lowest, highest = (
        f"{descriptions.value(sweep, metric, estimate_in(row))} with "
        + descriptions.design(sweep, {axis.name: row[axis.name] for axis in sweep.axes})
        for row in (low, high)
    )
    return [f"At its lowest, {noun} is {lowest}. At its highest, it is {highest}.", *remarks]


def _swing(rows: list[Row]) -> tuple[float, float]:
    """The least and the most that the distance between one setting's extreme results could be."""
    lows, highs = ([0.0, *(row[end] for row in rows)] for end in ("difference_low", "difference_high"))
    return max(lows) - min(highs), max(highs) - min(lows)


def _index(row: Row, name: str) -> str:
    return formatting.with_interval(*estimate_in(row, name)[:3], lambda value: f"{value:.2f}".replace("-", "−"))


def table(sweep: Sweep, metric: str) -> TextTable:
    name = formatting.metric_name(metric)
    if sweep.method == "tornado":
        return ["Setting", "Value", name, "Change"], [
            [
                *(
                    descriptions.heading(sweep, row["setting"]),
                    str(row["to"]),
                    descriptions.value(sweep, metric, estimate_in(row)),
                ),
                descriptions.change(sweep, metric, estimate_in(row, "difference")),
            ]
            for row in of_metric(sweep.rows["effects"], metric)
        ]
    if sweep.method == "sobol":
        rows = of_metric(sweep.rows["indices"], metric)
        return ["Setting", "Total", "By itself"], [
            [descriptions.heading(sweep, row["setting"]), _index(row, "total"), _index(row, "first_order")]
            for row in rows
        ]
    return [*(descriptions.heading(sweep, axis.name) for axis in sweep.axes), name], [
        [*(str(row[axis.name]) for axis in sweep.axes), descriptions.value(sweep, metric, estimate_in(row))]
        for row in of_metric(sweep.rows["results"], metric)
    ]
