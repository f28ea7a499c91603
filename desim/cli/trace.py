"""`desim trace`."""

from typing import Annotated

from typer import Option

from desim.cli import options as o
from desim.cli.terminal import print_json, print_table
from desim.errors import InputError


def trace(
    scenario: o.ScenarioFile,
    replication: Annotated[int, Option("--rep", metavar="I", help="Which replication, counted from 0.")] = 0,
    seed: o.Seed = None,
    engine: o.Engine = "auto",
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Print one replication's events."""
    from desim.results.result import FORMAT
    from desim.runner.simulate import checked_seed, trace_table

    loaded = o.load_scenario(scenario, settings)
    table, fault = trace_table(loaded, replication, seed, engine)
    rows, unit = list(zip(*table.values(), strict=True)), loaded.model.time_unit
    if not as_json:
        print_table([f"time ({unit})", *list(table)[1:]], ([f"{row[0]:.10g}", *map(str, row[1:])] for row in rows))
    elif not fault:
        events = [
            {name: value or None for name, value in zip(table, row, strict=True)} | {"time": row[0]} for row in rows
        ]
        header = {"format": FORMAT, "replication": replication, "seed": checked_seed(seed), "time_unit": unit}
        print_json(header | {"events": events})
    if fault:
        raise InputError(fault)
