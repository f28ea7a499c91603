"""`desim plan`."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from desim.cli import options as o
from desim.cli import planning as p
from desim.shell import shell_command

Fresh = Annotated[int | None, Option("--reps", metavar="N", help="Replications behind each figure. [default: 500]")]
Effort = Annotated[float, Option("--effort", metavar="X", help="Try X times as many plans as usual.")]


def plan(
    scenario: o.ScenarioFile,
    metric: Annotated[
        str, Option("--metric", metavar="METRIC", help="What the plan should do best by.")
    ] = "performance",
    effort: Effort = 1.0,
    reps: Fresh = None,
    out: o.Out = None,
    resume: p.Resume = False,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    cluster: o.Cluster = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Find a work plan for known damage: who goes where, and when."""
    from desim.report.planning import plan_summary
    from desim.studies.planning.work_plan.plan import plan

    loaded = o.load_scenario(scenario, settings)
    command = p.Command("plan", scenario, out, resume, seed, jobs, engine, cluster, as_json)
    found = command.run(partial(plan, loaded, metric, effort=effort, replications=reps))
    if command.folder:
        sheet = _as_the_scenario_names_it(command.folder / "plan-jobs.csv", scenario)
        changes = [*(settings or ()), *(f"crews.{pool.name}.plan={sheet}" for pool in loaded.model.pools)]
        replay = ["desim", "run", str(scenario), *(part for each in changes for part in ("--set", each))]
        found.notes.append(f"To play this plan: {shell_command(replay)}")
    command.finish(found, plan_summary.answer(found), plan_summary.first_jobs(found))


def _as_the_scenario_names_it(path: Path, scenario: Path) -> str:
    try:
        return (path if path.is_absolute() else Path(os.path.relpath(path, scenario.parent))).as_posix()
    except ValueError:  # On another drive.
        return path.resolve().as_posix()
