"""`desim size`."""

from functools import partial
from typing import Annotated

from typer import Option

from desim.cli import options as o
from desim.cli import planning as p

Targets = Annotated[
    list[str] | None,
    Option("--target", metavar="METRIC>=X", help='What must be met, in quotes: "mission_success>=0.9". It may repeat.'),
]
Minimize = Annotated[
    str | None,
    Option("--minimize", metavar="METRIC", help="Find the design with the least of this, such as cost_total."),
]
Maximize = Annotated[str | None, Option("--maximize", metavar="METRIC", help="Find the design with the most of this.")]
Budget = Annotated[float | None, Option("--budget", metavar="COST", help="Find the best design within this cost.")]
Prices = Annotated[
    list[str] | None,
    Option("--price", metavar="PATH=COST", help="The cost of one unit of a varied setting, such as a battery hour."),
]
Protect = Annotated[
    str | None,
    Option("--protect", metavar="SELECTOR", help="Elements that may be hardened too, each for its protect_cost: all."),
]
Cap = Annotated[
    int | None,
    Option(
        "--reps", metavar="N", help="The most replications of one design. [default: 10000, or 200000 for rare events]"
    ),
]


def size(
    scenario: o.ScenarioFile,
    vary: p.Vary = None,
    targets: Targets = None,
    minimize: Minimize = None,
    maximize: Maximize = None,
    budget: Budget = None,
    prices: Prices = None,
    protect: Protect = None,
    reps: Cap = None,
    out: o.Out = None,
    resume: p.Resume = False,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    cluster: o.Cluster = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Find the cheapest crews, spares and reserves that meet the targets."""
    from desim.report.planning import size_summary, size_tables
    from desim.studies.planning.size import size

    loaded = o.load_scenario(scenario, settings)
    command = p.Command("size", scenario, out, resume, seed, jobs, engine, cluster, as_json)
    study = partial(
        size,
        loaded,
        p.varied(vary),
        targets or (),
        minimize=minimize,
        maximize=maximize,
        budget=budget,
        prices=o.pairs("--price", prices, "system.nodes.mast.backup=250"),
        protect=protect,
        replications=reps,
    )
    sizing = command.run(study)
    answer = [*size_summary.answer(sizing), *size_summary.reversals(sizing)]
    command.finish(sizing, answer, size_tables.table(sizing))
