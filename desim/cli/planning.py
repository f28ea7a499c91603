"""What the planning commands share: their flags, their checkpoint, and the printing of a result."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn, TypeVar

from typer import Exit, Option

from desim.cli import options as o
from desim.cli.terminal import EXIT_CODES, complain, print_json, print_table, say, wrapped
from desim.errors import InputError, Problem
from desim.shell import shell_command

if TYPE_CHECKING:
    from desim.report.formatting import TextTable
    from desim.studies.planning.study import Study

_MOST_ROWS = 40
_Found = TypeVar("_Found", bound="Study")

Vary = Annotated[
    list[str] | None,
    Option(
        "--vary",
        metavar="PATH=VALUES",
        help="A setting and its values: 1..8, 0..24:4 h, or 1,2,4. Repeat it for more settings.",
    ),
]
Metrics = Annotated[list[str] | None, Option("--metric", metavar="METRIC", help="What to judge by. It may repeat.")]
Resume = Annotated[bool, Option("--resume", help="Go on from where the same command was stopped.")]


def varied(texts: list[str] | None) -> dict[str, str]:
    return o.pairs("--vary", texts, "crews.fitters.count=1..8")


@dataclass
class Command:
    """One call of a planning command, with the flags that they all have."""

    name: str
    source: Path
    out: Path | None
    resume: bool
    seed: int | None
    jobs: int | None
    engine: str
    cluster: str | None
    as_json: bool

    def __post_init__(self) -> None:
        """A folder that cannot be written is refused before the long work."""
        self.folder = o.folder_for(self.out, self.as_json, self.source, self.name)
        if self.folder:
            from desim.report.folder import check_folder

            check_folder(self.folder, self.name)
        elif self.resume:
            raise InputError(Problem("with --json, --resume needs --out", "Name the folder that holds the checkpoint."))

    def run(self, study: Callable[..., _Found]) -> _Found:
        """If the study is interrupted, this prints and writes what it has, and exits."""
        from desim.studies.planning.resumable import Interrupted

        try:
            return study(
                seed=self.seed,
                engine=self.engine,
                jobs=self.jobs,
                cluster=self.cluster,
                checkpoint=self.folder / f"{self.name}-checkpoint.sqlite" if self.folder else None,
                resume=self.resume,
                progress=True,
            )
        except Interrupted as stopped:
            from desim.report.planning import unfinished

            answer = unfinished.answer(stopped.study)
            if self.as_json:
                complain(" ".join(answer))
            self.finish(stopped.study, answer, unfinished.table(stopped.study))

    def finish(self, study: "Study", answer: Sequence[str], table: "TextTable") -> NoReturn:
        """Print the result, write its report, and exit."""
        from desim.report.planning.descriptions import cautions

        tell = complain if self.as_json else say
        with suppress(BrokenPipeError):  # A reader that has gone must not cost the report.
            if self.as_json:
                print_json(study.to_dict())
            else:
                _summarize(study, answer, table)
            for note in study.notes:
                tell(note)
            sys.stdout.flush()
        for caution in cautions(study):
            complain(caution)
        if self.folder:
            from desim.report.planning.pages import study_page

            tell(f"Report: {study_page(study, shell_command(['desim', *sys.argv[1:]])).write(self.folder)}")
        raise Exit(EXIT_CODES[study.status])


def _summarize(study: "Study", answer: Sequence[str], table: "TextTable") -> None:
    for paragraph in answer:
        say(wrapped(paragraph) + "\n")
    headers, rows = table
    if rows:
        print_table(headers, rows[:_MOST_ROWS])
        rest = f"The report has {len(rows) - _MOST_ROWS:,} more rows. " if len(rows) > _MOST_ROWS else ""
        footer = rest.strip() if study.is_certain else f"{rest}Ranges in brackets are 95% intervals."
        say(footer and f"{footer}\n")
