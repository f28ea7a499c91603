"""`desim run`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from desim.cli import options as o
from desim.cli.terminal import EXIT_CODES, complain, print_json, print_table, say, warn, wrapped
from desim.errors import InputError, Problem
from desim.text import counted, quoted

if TYPE_CHECKING:
    from desim.report.run.customer_summary import Account
    from desim.results.result import Result

CHECKPOINT = "checkpoint.npz"
_MOST_SKIPPED_SHOWN, _MOST_GROUPS_SHOWN, _MOST_TIMES_SHOWN = 20, 12, 7

Precision = Annotated[
    list[str] | None,
    Option(
        "--precision",
        metavar="METRIC=HALFWIDTH",
        help="Run until this interval is narrow enough, as in mission_success=0.01. --reps is then the cap.",
    ),
]


def run(
    scenario: o.ScenarioFile,
    reps: o.Replications = None,
    precision: Precision = None,
    out: o.Out = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the folder's checkpoint, or extend its run.")] = False,
    points: Annotated[int | None, Option("--points", metavar="N", help="Points on each curve. [default: 101]")] = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
    cluster: o.Cluster = None,
    settings: o.Settings = None,
    as_json: o.Json = False,
) -> None:
    """Simulate a scenario, by default 2,000 times, and write a report."""
    from desim.report.commands import as_argument, command_line
    from desim.runner.simulate import simulate
    from desim.studies.check.likely_mistakes import doubts as doubts_of

    wanted, folder = _half_widths(precision), o.folder_for(out, as_json, scenario, "results")
    if resume and folder is None:
        raise InputError(Problem("with --json, --resume needs --out", "Name the folder that holds the checkpoint."))
    loaded = o.load_scenario(scenario, settings)
    doubts = [doubt for doubt in doubts_of(loaded) if doubt not in loaded.warnings]
    warn(doubts)
    if folder:
        from desim.report.run.page import check_report_folder

        check_report_folder(folder)
    result = simulate(
        loaded,
        reps,
        seed,
        precision=wanted,
        engine=engine,
        jobs=jobs,
        cluster=cluster,
        points=points,
        checkpoint=folder / CHECKPOINT if folder else None,
        resume=resume,
        progress=True,
    )
    warn(result.run_warnings)
    tell = complain if as_json else say
    with suppress(BrokenPipeError):  # A reader that has gone, such as `head`, must not cost the report.
        if as_json:
            print_json(result.to_dict())
        else:
            _summarize(result)
        for note in result.notes:
            tell(note)
        sys.stdout.flush()
    flags = [part for name, width in wanted.items() for part in ("--precision", f"{name}={width!r}")]
    flags += [
        part for flag, value in (("--jobs", jobs), ("--cluster", cluster)) if value for part in (flag, str(value))
    ]
    flags += ["--engine", engine] * (engine != "auto") + ["--json"] * as_json
    again = command_line("run", loaded, "--resume", "--out", as_argument(folder), *flags) if folder else ""
    _explain_status(result, again)
    if folder:
        tell(f"Report: {_write(result, doubts, folder, again)}")
    raise Exit(EXIT_CODES[result.status])


def _half_widths(texts: list[str] | None) -> dict[str, float]:
    found = {}
    for name, text in o.pairs("--precision", texts, "mission_success=0.01").items():
        try:
            found[name] = float(text[:-1]) / 100 if text.endswith("%") and _is_share(name) else float(text)
        except ValueError:
            fix = "Give a plain number in the metric's own unit, such as 0.01."
            raise InputError(Problem(f"{quoted(text)} cannot be the precision of {quoted(name)}", fix)) from None
    return found


def _is_share(metric: str) -> bool:
    from desim.report.formatting import meaning

    return meaning(metric).kind in ("share", "ratio")


def _say_paragraphs(paragraphs: list[str]) -> None:
    for paragraph in filter(None, paragraphs):
        say()
        say(wrapped(paragraph))


def _say_customers(account: "Account") -> None:
    _say_paragraphs(account.sentences())
    if not account.is_ever_out:
        return
    if account.has_times_back and account.has_customers_out:
        say()
        print_table(*account.over_time(_MOST_TIMES_SHOWN))
    for grouping in account.customers.groupings:
        headers, rows = account.groups(grouping, _MOST_GROUPS_SHOWN)
        say()
        print_table(headers, rows)
        if more := len(grouping.names) - len(rows):
            say(f"... and {more:,} more, in customers.csv.")
    _say_paragraphs([account.meaning_of_back()])


def _summarize(result: "Result") -> None:
    from desim.report import formatting
    from desim.report.run import summary
    from desim.report.run.customer_summary import accounts
    from desim.report.run.readings import shown

    runs = counted(result.replications, "run")
    say(f"{result.scenario.name}: {runs}, seed {result.seed}, {result.engine} engine")
    _say_paragraphs(summary.cautions(result))
    for account in accounts(result):
        _say_customers(account)
    _say_paragraphs(summary.answer(result))
    say()
    names = {metric: formatting.metric_name(metric) for metric in summary.key_metrics(result)}
    for metric, name in names.items():
        say(f"  {name:{max(map(len, names.values()))}}  {shown(result, metric)}")
    if not result.is_certain:
        say("  Ranges in brackets are 95% intervals.")
    say()


def _explain_status(result: "Result", again: str) -> None:
    from desim.report.commands import trace_command

    if result.skipped:
        complain(f"The result is incomplete. Replications that could not be finished: {len(result.skipped):,}.")
    for skipped in result.skipped[:_MOST_SKIPPED_SHOWN]:
        complain(f"{skipped.cause}\n  Replay it: {trace_command(result, skipped.replication)}")
    if len(result.skipped) > _MOST_SKIPPED_SHOWN:
        complain(f"... and {len(result.skipped) - _MOST_SKIPPED_SHOWN:,} more, which the JSON lists under skipped.")
    if result.status == "partial":
        advice = f"To go on: {again}" if again else "With --out, a run keeps a checkpoint from which it can go on."
        complain(f"Stopped after {result.replications:,} replications, so the result is partial. {advice}")


def _write(result: "Result", doubts: list[Problem], folder: Path, again: str) -> Path:
    from desim.report.run.page import report_page

    try:
        return report_page(result, doubts, again).write(folder)
    except InputError as error:
        if not (folder / CHECKPOINT).is_file():
            raise
        advice = Problem(
            "The report was not written.", f"Once that is put right, this goes on from the checkpoint: {again}"
        )
        raise InputError(*error.problems, advice) from None
