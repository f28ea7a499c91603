from desim.cli import options as o
from desim.cli.terminal import print_json


def run(
    scenario: o.ScenarioFile,
    reps: o.Replications = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Simulate a scenario, and write a report."""
    from desim.runner.simulate import simulate

    print_json(simulate(o.load_scenario(scenario, settings), reps, seed, engine=engine, jobs=jobs).to_dict())
