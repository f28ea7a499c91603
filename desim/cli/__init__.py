"""The command line: a thin file per command, each of which imports its numerics only when it runs."""

import io
import os
import sys
from importlib import import_module
from importlib.util import find_spec

import typer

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
for name in (
    "init",
    "check",
    "run",
    "trace",
    "size",
    "compare",
    "sweep",
    "protect",
    "analyze",
    "exercise",
    "fit",
    "validate",
):
    if find_spec(f"desim.cli.{name}"):
        app.command(name)(getattr(import_module(f"desim.cli.{name}"), name))


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        print(VERSION)
        raise typer.Exit


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A narrow code page must not lose a finished run.
    try:
        app(prog_name="desim")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
