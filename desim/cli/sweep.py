"""`desim sweep`."""

from functools import partial
from typing import Annotated

from typer import Option

from desim.cli import options as o
from desim.cli import planning as p

Method = Annotated[
    str | None,
    Option("--method", metavar="grid|tornado|sobol", help="[default: grid for one or two settings, else tornado]"),
]
Samples = Annotated[
    int | None, Option("--samples", metavar="N", help="The base sample for sobol, a power of 2. [default: 256]")
]
Each = Annotated[
    int | None, Option("--reps", metavar="N", help="Replications of each design. [default: 2000; 200 for sobol]")
]


def sweep(
    scenario: o.ScenarioFile,
    vary: p.Vary = None,
    metrics: p.Metrics = None,
    method: Method = None,
    samples: Samples = None,
    reps: Each = None,
    out: o.Out = None,
    resume: p.Resume = False,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    cluster: o.Cluster = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Show how results respond to one setting, two or many."""
    from desim.report.planning import sweep_summary
    from desim.studies.planning.sweep import sweep

    loaded = o.load_scenario(scenario, settings)
    command = p.Command("sweep", scenario, out, resume, seed, jobs, engine, cluster, as_json)
    found = command.run(
        partial(sweep, loaded, p.varied(vary), metrics, method=method, samples=samples, replications=reps)
    )
    command.finish(found, sweep_summary.answer(found), sweep_summary.table(found, found.named[0]))
