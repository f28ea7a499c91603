"""`desim compare`."""

import math
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from desim.cli import options as o
from desim.cli import planning as p
from desim.cli.terminal import warn

if TYPE_CHECKING:
    from desim.model.loading import Scenario

Files = Annotated[list[Path], Argument(metavar="SCENARIO...", help="One or more files. The first is the baseline.")]
Variants = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="PATH=A,B",
        help="Several values make variants, as in crews.fitters.policy=fifo,shortest. One value applies to all; "
        "with nothing else to compare, it is compared with the scenario as written.",
    ),
]


def compare(
    scenarios: Files,
    settings: Variants = None,
    metrics: p.Metrics = None,
    reps: o.Replications = None,
    out: o.Out = None,
    resume: p.Resume = False,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    cluster: o.Cluster = None,
    as_json: o.Json = False,
) -> None:
    """Compare scenarios or variants on the same random numbers."""
    from desim.report.planning import compare_summary
    from desim.studies.planning.compare import compare

    named = _variants(scenarios, settings or [])
    command = p.Command("compare", scenarios[0], out, resume, seed, jobs, engine, cluster, as_json)
    warn(dict.fromkeys(warning for each in named.values() for warning in o.warnings_of(each)))
    found = command.run(partial(compare, named, metrics, replications=reps))
    table = compare_summary.table(found, found.metric)
    command.finish(found, compare_summary.answer(found), table)


def _variants(files: list[Path], settings: list[str]) -> "dict[str, Scenario]":
    from desim.model.loading import load
    from desim.runner.simulate import DEFAULT_REPLICATIONS
    from desim.scenario.stated_units import with_last_unit
    from desim.studies.planning.axes import split_values
    from desim.studies.planning.compare import MOST_COMPARED
    from desim.studies.planning.evaluator import check_size

    values: dict[str, list[str]] = {}
    for setting in settings:
        for path, text in o.pairs("--set", [setting], "crews.fitters.policy=fifo,shortest").items():
            values[path] = list(dict.fromkeys([*values.get(path, ()), *with_last_unit(split_values(text))]))
    files = list(dict.fromkeys(files))
    count = len(files) * math.prod(map(len, values.values()))
    check_size(count, DEFAULT_REPLICATIONS, "Compare fewer, or use desim sweep.", MOST_COMPARED)
    choices = [dict(zip(values, each, strict=True)) for each in product(*values.values())]
    if count == 1:
        changed = {", ".join(f"{path}={text}" for path, text in choices[0].items()): choices[0]} if values else {}
        return {"as written": load(files[0])} | {
            name: load(files[0], _each_path(each)) for name, each in changed.items()
        }
    has_plain_names = len({file.stem for file in files}) == len(files)
    named = {}
    for file, choice in product(files, choices):
        parts = [file.stem if has_plain_names else str(file)] * (len(files) > 1)
        parts += [f"{path}={text}" for path, text in choice.items() if len(values[path]) > 1]
        named[", ".join(parts)] = load(file, _each_path(choice))
    return named


def _each_path(choice: dict[str, str]) -> dict[str, str]:
    """`PATH,PATH=VALUE` sets both, as in `--vary`."""
    from desim.studies.planning.axes import Axis

    return {
        path: value
        for name, text in choice.items()
        for path, value in Axis(name, [text], [], "").settings(text).items()
    }
