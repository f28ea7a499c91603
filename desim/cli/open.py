"""`desim open`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from desim.cli import options as o
from desim.errors import missing_extra


def open(
    place: Annotated[
        Path, Argument(metavar="[FOLDER or SCENARIO]", help="It reads and writes only in this folder.")
    ] = Path(),
    port: Annotated[
        int, Option("--port", metavar="N", min=0, max=65_535, show_default=False, help="[default: any that is free]")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the link.")] = False,
    jobs: o.Jobs = None,
    engine: o.Engine = "auto",
) -> None:
    """Open the workbench, to build a scenario and ask questions of it in the browser."""
    if not find_spec("nicegui"):
        raise missing_extra("workbench", "the workbench")
    import webbrowser
    from tempfile import TemporaryDirectory

    from desim.workbench.serve import serve_workbench

    def announce(link: str) -> None:
        print(f"The workbench is at {link}\nKeep the link to yourself. Press Ctrl-C here to close it.", flush=True)
        if not no_browser:
            # Other users can see a program's arguments, so the browser gets a private file that leads to the link.
            page = Path(private, "workbench.html")
            page.write_text(f'<!doctype html><meta http-equiv="refresh" content="0; url={link}">', encoding="utf-8")
            webbrowser.open(page.as_uri())

    with TemporaryDirectory(prefix="desim-") as private:
        serve_workbench(place, port, engine, jobs, announce)
