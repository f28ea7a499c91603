"""The command line: a thin file per command, each of which imports its numerics only when it runs."""

import os
import sys

import typer

from desim.cli import (
    analyze,
    check,
    compare,
    exercise,
    fit,
    init,
    open,
    plan,
    protect,
    run,
    size,
    sweep,
    trace,
    validate,
)
from desim.cli.encoding import keep_output_readable
from desim.cli.terminal import complain
from desim.errors import InputError
from desim.version import VERSION

app = typer.Typer(
    help="Simulate a networked system under attack or disaster: will the mission survive, and how long is recovery?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (open, init, check, run, trace, size, compare, sweep, protect, plan, analyze, exercise, fit, validate):
    command = getattr(module, module.__name__.rpartition(".")[2])
    # Left to itself, the list of commands cuts a long sentence short.
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        print(VERSION)
        raise typer.Exit


def main() -> None:
    keep_output_readable()
    try:
        app(prog_name="desim")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
