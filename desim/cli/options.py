"""The arguments and flags that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from desim.cli.terminal import warn
from desim.errors import InputError, Problem
from desim.text import counted, quoted

if TYPE_CHECKING:
    from desim.model.loading import Scenario

ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="A scenario file, in YAML or JSON.")]
Replications = Annotated[int | None, Option("--reps", metavar="N", help="How many replications to run.")]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The same seed gives the same result. [default: 1]")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Cores to use. [default: all, once that pays]")]
Engine = Annotated[str, Option("--engine", metavar="auto|simpy|compiled", help="Both give the same result.")]
Cluster = Annotated[str | None, Option("--cluster", metavar="ADDRESS", help="A Dask scheduler, or local.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="The folder for the report and its tables.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a value, as in crews.fitters.count=3.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and write files only if --out is given.")]


def pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip() or not value.strip():
            raise InputError(
                Problem(f"{flag} {quoted(text)} lacks a name or a value", f"Write it like {flag} {example}")
            )
        if name.strip() in found:
            raise InputError(Problem(f"{flag} names {quoted(name)} twice", "Give it once."))
        found[name.strip()] = value.strip()
    return found


def load_scenario(path: Path, settings: list[str] | None) -> "Scenario":
    from desim.model.loading import load

    scenario = load(path, pairs("--set", settings, "crews.fitters.count=3"))
    warn(warnings_of(scenario))
    return scenario


def warnings_of(scenario: "Scenario") -> list[Problem]:
    lines = scenario.document.guessed_lines
    if not lines:
        return list(scenario.warnings)
    cause = f"the results rest on {counted(len(lines), 'guess', 'guesses')} that desim init made"
    fix = "Give your own value at each line that is marked GUESS, and delete the mark."
    return [*scenario.warnings, Problem(cause, fix, scenario.document.file, lines[0])]


def folder_for(out: Path | None, as_json: bool, source: Path, suffix: str) -> Path | None:
    """Where files go, if any are written."""
    return out or (None if as_json else Path(f"{source.stem}-{suffix}"))
