"""`desim exercise`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from desim.cli import options as o
from desim.cli.terminal import print_json, say
from desim.errors import InputError, Problem
from desim.shell import shell_command

if TYPE_CHECKING:
    from desim.exercise.documents.preparation import Preparation
    from desim.model.loading import Scenario


def exercise(
    source: Annotated[Path, Argument(metavar="SCENARIO", help="A scenario; or an exercise's folder or journal.")],
    replication: Annotated[int | None, Option("--rep", metavar="I", help="Play this replication.")] = None,
    pick: Annotated[
        str | None, Option("--pick", metavar="typical|hard|near-miss", help="Or pick one. [default: typical]")
    ] = None,
    reps: Annotated[int | None, Option("--reps", metavar="N", help="How many to pick from. [default: 200]")] = None,
    seed: o.Seed = None,
    settings: o.Settings = None,
    paper: Annotated[bool, Option("--paper", help="Write the events list and situation manual, and stop.")] = False,
    report: Annotated[bool, Option("--report", help="Write an exercise's after-action report, and stop.")] = False,
    host: Annotated[
        str | None, Option("--host", metavar="ADDRESS", help="Let other devices join. [default: 127.0.0.1]")
    ] = None,
    port: Annotated[int | None, Option("--port", metavar="N", help="[default: 8750, or any that is free]")] = None,
    jobs: Annotated[int | None, Option("--jobs", metavar="N", help="Cores for picking and forecasts.")] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="The exercise's folder. [default: NAME-exercise]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON document: the links, events or report.")] = False,
) -> None:
    """Run a tabletop exercise in the browser, or reopen one."""
    from desim.exercise.documents.preparation import Preparation, prepare_exercise
    from desim.exercise.session import journal
    from desim.exercise.web import serve

    if paper or report:
        mode = "--report" if report else "--paper"
        _refuse(f"with {mode}", {"--host": host, "--port": port, "--paper": (paper and report) or None})
    else:
        serve.check_extra()
    choices = {"--rep": replication, "--pick": pick, "--reps": reps, "--seed": seed, "--set": settings or None}
    scenario = None
    if journal.is_journal(source):
        _refuse("on an exercise that has begun", choices | {"--out": None if paper or report else out})
        path = journal.journal_at(source)
    else:
        scenario, path = o.load_scenario(source, settings), (out or Path(f"{source.stem}-exercise")) / journal.NAME
    preparation = None
    if scenario and not path.exists():
        if report:
            fix = "Play it first, or give the folder that it was played in."
            raise InputError(Problem("there is no exercise to report on", fix, str(path)))
        preparation = prepare_exercise(
            scenario, replication, seed, pick=pick, replications=reps, jobs=jobs, progress=True
        )
        if preparation.remark and not as_json:
            say(f"Picked replication {preparation.replication} as {preparation.pick}. {preparation.remark}")
    elif scenario:
        _check_same(scenario, path, {"replication": replication, "pick": pick, "replications": reps, "seed": seed})
    folder = out or (None if as_json else path.parent)
    if report:
        _report(path, folder, as_json)
    elif paper:
        _write_documents(preparation or Preparation.of_journal(path), folder, as_json)
    else:
        serve.serve_exercise(
            path, preparation, host=host, port=port, jobs=jobs, announce=lambda e: _announce(e, as_json)
        )


def _refuse(where: str, flags: dict[str, object]) -> None:
    if given := [flag for flag, value in flags.items() if value is not None]:
        raise InputError(Problem(f"{given[0]} would have no effect {where}", "Leave it out."))


def _check_same(scenario: "Scenario", path: Path, choices: dict[str, object]) -> None:
    """The same command reopens its exercise, and another must not pass for it."""
    from desim.exercise.session import journal
    from desim.exercise.session.packing import is_same

    header = journal.read(path).header
    changed = [f"another {name}" for name, value in choices.items() if value not in (None, header.get(name))]
    changed += [] if is_same(scenario, header.get("scenario")) else ["another version of the scenario"]
    if changed:
        fix = (
            f"Reopen it with: desim exercise {shell_command([str(path.parent)])}\n  Or begin a new one with --out DIR."
        )
        raise InputError(Problem(f"an exercise with {changed[0]} has begun here", fix, str(path)))


def _write_documents(preparation: "Preparation", folder: Path | None, as_json: bool) -> None:
    written = preparation.write(folder) if folder else []
    if as_json:
        return print_json(preparation.to_dict())
    say(f"For the players:     {written[0]}\nFor the facilitator: {written[1]} and {written[2].name}")


def _report(path: Path, folder: Path | None, as_json: bool) -> None:
    from desim.exercise.documents.review import review_exercise

    review = review_exercise(path)
    page = review.write(folder) if folder else None
    print_json(review.to_dict()) if as_json else say("\n".join([*review.notes, f"After-action report: {page}"]))


def _announce(about: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(about)
    else:
        state = f"reopened after action {about['actions']:,}" if about["actions"] else "at its start"
        say(f"Seed {about['seed']}, replication {about['replication']}, {state}. Its journal is {about['journal']}.\n")
        for note in about["notes"]:
            say(f"{note}\n")
        links = {role.title(): about[role] for role in ("facilitator", "players", "projector", "evaluator")}
        links |= about["roles"]
        width = max(map(len, links)) + 1
        say("".join(f"  {f'{role}:':<{width}} {link}\n" for role, link in links.items()))
        say("The players' link commands every crew. Your screen has each link as a QR code, under Room.")
        if about["is_local"]:
            say("These links work on this computer only. For other devices, add --host with its address.")
        else:
            say("Anyone on the network who has a link can use it, and traffic is not encrypted.")
        say("Ctrl+C stops it, and the same command reopens it.")
    sys.stdout.flush()
