"""`desim check`."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from desim.cli import options as o
from desim.cli.init import Columns, Crs, Encoding, MoreFiles, Snap
from desim.cli.terminal import print_json, print_table, say, warn
from desim.report.formatting import duration, share
from desim.shell import shell_command
from desim.text import counted, listed, number, quoted

if TYPE_CHECKING:
    from desim.studies.check.network import Attribute
    from desim.studies.check.outcome import Check

_MOST_ISLANDS, _MOST_ATTRIBUTES = 5, 60


def check(
    file: Annotated[Path, Argument(metavar="FILE", help="A scenario, a network file, a table or a GIS layer.")],
    more: MoreFiles = None,
    columns: Columns = None,
    encoding: Encoding = None,
    crs: Crs = None,
    snap: Snap = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Read a scenario or a network, and say what was understood."""
    from desim.studies.check import check as study

    found = study.check(
        file,
        *more or (),
        settings=o.pairs("--set", settings, "crews.fitters.count=3"),
        columns=o.pairs("--columns", columns, "from=Feeder"),
        encoding=encoding,
        crs=crs,
        snap=snap,
    )
    if as_json:
        print_json(found.to_dict())
    elif found.kind == "analysis":
        say(f"{found.name}: inputs for desim analyze, with no system. No mistake was found.")
    else:
        _say_network(found)
        if found.kind == "scenario":
            _say_scenario(found)
        else:
            flags = [word for each in columns or () for word in ("--columns", each)]
            for flag, value in (("--encoding", encoding), ("--crs", crs), ("--snap", snap)):
                flags += [flag, value] if value else []
            say(f"\nNext: desim init {shell_command([*map(str, (file, *(more or ()))), *flags])}")
    sys.stdout.flush()  # So that the warnings come last where both streams go to one file.
    warn(found.warnings)


def _say_network(found: "Check") -> None:
    kind = "one-way link" if found.directed else "link"
    say(f"{found.name}: {counted(found.nodes, 'node')} and {counted(found.links, kind)}.")
    if found.links and len(found.island_rows) == 1:
        say("Links join all the nodes into one island.")
    elif found.links:
        groups = [row for row in found.island_rows if row.nodes > 1]
        say(f"There are {len(found.island_rows):,} islands, with no link between them:")
        for size, examples in groups[:_MOST_ISLANDS]:
            say(f"  - {size:,} nodes: {listed(examples)}{' and more' * (size > len(examples))}")
        if len(groups) > _MOST_ISLANDS:
            say(f"  - {len(groups) - _MOST_ISLANDS:,} more, of at most {groups[_MOST_ISLANDS].nodes:,} nodes")
        if alone := [row.examples[0] for row in found.island_rows if row.nodes == 1]:
            say(f"  - {counted(len(alone), 'single node')}: {listed(alone, 5)}")
    _bullets("As read:", found.notes)
    totals = {"nodes": found.nodes, "links": found.links}
    rows = [[each.name, _holders(each, totals[each.of]), _values(each)] for each in found.attribute_rows]
    _table(["Attribute", "Given for", "Values"], rows[:_MOST_ATTRIBUTES])
    if len(rows) > _MOST_ATTRIBUTES:
        say(f"... and {len(rows) - _MOST_ATTRIBUTES:,} more, which --json lists.")


def _holders(attribute: "Attribute", total: int) -> str:
    return f"all {attribute.of}" if attribute.elements == total else counted(attribute.elements, attribute.of[:-1])


def _values(attribute: "Attribute") -> str:
    if attribute.low is not None:
        return " to ".join(dict.fromkeys(number(each, 5) for each in (attribute.low, attribute.high)))
    shown = attribute.values[: 6 if sum(map(len, attribute.values)) < 50 else 2]
    rest = attribute.distinct - len(shown)
    return ", ".join(quoted(value, 32) for value in shown) + (f" and {rest:,} more" if rest else "")


def _say_scenario(found: "Check") -> None:
    _table(
        ["Service", "Kind", "Sources", "Consumers", "Level while intact", "Required level"],
        (
            [
                row.name + ("" if row.critical else " (causes no outage)"),
                row.kind,
                number(row.sources),
                number(row.consumers),
                share(row.intact_level) + ("" if row.up else " (down)"),
                share(row.required),
            ]
            for row in found.service_rows
        ),
    )
    horizon = duration(found.horizon, found.time_unit or "h")
    _table(
        ["Cause", f"Impacts in {horizon}", "Elements damaged", "Per day"],
        (
            [row.name, number(row.impacts), number(row.damaged), number(row.damaged_per_day)]
            for row in found.damage_rows
        ),
    )
    _table(
        ["Crews", "Hours of work per day", "Hours on duty per day", "Load"],
        (
            [
                " or ".join(row.pools),
                *("unlimited" if each is None else number(each) for each in (row.work_per_day, row.on_duty_per_day)),
                share(row.load, 0),
            ]
            for row in found.crew_rows
        ),
    )
    if found.damage_rows:
        say("These are rough means over the horizon: every hit counts, but not what cascades spread, or driving time.")
    _bullets("Rules:", found.rules)
    say(
        f"\nIt can be run, with {counted(len(found.warnings), 'warning')}."
        if found.warnings
        else "\nNo mistake was found."
    )


def _bullets(heading: str, lines: Sequence[str]) -> None:
    if lines:
        say("\n".join(["", heading, *(f"  - {line}" for line in lines)]))


def _table(headers: list[str], rows: Iterable[list[str]]) -> None:
    if every := list(rows):
        say()
        print_table(headers, every)
