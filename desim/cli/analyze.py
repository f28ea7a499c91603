"""`desim analyze`."""

from typing import Annotated

from typer import Option

from desim.cli import options as o
from desim.cli.terminal import print_json, print_table, say, warn

_P_HELP = "The chance that each element works. [default: by survival_under, or its survival attribute, or 0.9]"
_REPS_HELP = "Samples for a curve or a reliability that cannot be exact. [default: what a few seconds allow]"


def analyze(
    scenario: o.ScenarioFile,
    p: Annotated[float | None, Option("--p", metavar="P", help=_P_HELP)] = None,
    reps: Annotated[int | None, Option("--reps", metavar="N", help=_REPS_HELP)] = None,
    seed: o.Seed = None,
    out: o.Out = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Find single points of failure, the smallest cuts, survival under n impacts, and robustness indices."""
    from desim.report.analysis import summary
    from desim.report.folder import check_folder
    from desim.studies.analysis.analyze import analyze as work_out
    from desim.studies.analysis.analyze import read_source

    source = read_source(scenario, o.pairs("--set", settings, "services.water.required=0.8"))
    warn(getattr(source, "warnings", ()))
    if folder := o.folder_for(out, as_json, scenario, "analysis"):
        check_folder(folder, "analyze")
    found = work_out(source, reps, seed, p=p, progress=not as_json)
    warn(found.findings.warnings)
    if as_json:
        print_json(found.to_dict())
    else:
        say("\n".join(summary.headline(found)) + "\n")
        print_table(summary.HEADERS, (row[:4] for row in (*summary.structure_rows(found), *summary.index_rows(found))))
        for title, lines in (("Assumptions:", found.findings.notes), ("Left out:", summary.left_out_in_brief(found))):
            if lines:
                say("\n  ".join([f"\n{title}", *lines]))
    if folder:
        from desim.report.analysis.page import analysis_page

        path = analysis_page(found).write(folder)
        if not as_json:
            say(f"\nReport: {path}")
