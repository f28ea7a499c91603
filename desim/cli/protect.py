"""`desim protect`."""

from functools import partial
from typing import Annotated

from typer import Option

from desim.cli import options as o
from desim.cli import planning as p

Elements = Annotated[
    str, Option("--elements", metavar="SELECTOR", help='The candidates: nodes, links, a,b,c or "{type: pump}".')
]
Pick = Annotated[
    int | None,
    Option("--pick", metavar="K", help="How many elements to protect together. [default: 3, with no budget]"),
]
Budget = Annotated[
    float | None, Option("--budget", metavar="COST", help="The most that the set's protect_cost may add up to.")
]
Each = Annotated[int | None, Option("--reps", metavar="N", help="Replications behind each figure. [default: 2000]")]


def protect(
    scenario: o.ScenarioFile,
    metric: Annotated[str, Option("--metric", metavar="METRIC", help="What should gain.")] = "mission_success",
    pick: Pick = None,
    budget: Budget = None,
    elements: Elements = "all",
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
    """Rank elements by what protecting them gains, and pick a set."""
    from desim.report.planning import protect_summary
    from desim.studies.planning.protect import protect

    loaded = o.load_scenario(scenario, settings)
    command = p.Command("protect", scenario, out, resume, seed, jobs, engine, cluster, as_json)
    study = partial(protect, loaded, metric, pick=pick, budget=budget, elements=elements, replications=reps)
    found = command.run(study)
    command.finish(found, protect_summary.answer(found), protect_summary.table(found))
