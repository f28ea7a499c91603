"""`desim validate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from desim.cli import options as o
from desim.cli.terminal import print_json, print_table, say
from desim.errors import InputError, Problem


def validate(
    scenario: Annotated[
        Path | None, Argument(metavar="[SCENARIO]", help="A scenario file. Without one, a built-in suite runs.")
    ] = None,
    reps: o.Replications = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    cluster: o.Cluster = None,
    out: o.Out = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Check the simulation against exact results. Exits 1 if they disagree."""
    from desim.report.folder import check_folder
    from desim.report.validation import summary
    from desim.studies.validation.validate import validate as compare

    if settings and not scenario:
        raise InputError(Problem("--set has no scenario to change", "Name a scenario file, or leave --set out."))
    loaded = o.load_scenario(scenario, settings) if scenario else None
    if folder := o.folder_for(out, as_json, scenario or Path("desim"), "validation"):
        check_folder(folder, "validate")
    found = compare(loaded, reps, seed, engine=engine, jobs=jobs, cluster=cluster, progress=not as_json)
    if as_json:
        print_json(found.to_dict())
    else:
        if found.rows:
            say("Of each curve, the figure that is furthest from its exact value:\n")
            rows = (summary.figure_row(row, found.time_unit) for row in summary.furthest_rows(found))
            print_table(summary.FIGURE_HEADERS, rows)
            say()
        if found.reasons:
            say("\n  ".join(["Not compared:", *summary.reasons(found)]) + "\n")
        say("\n".join(summary.verdict(found)))
    if folder:
        from desim.report.validation.page import validation_page

        path = validation_page(found).write(folder)
        if not as_json:
            say(f"Report: {path}")
    if not found.agrees:
        raise Exit(1)
