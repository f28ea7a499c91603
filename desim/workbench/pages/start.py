"""The first page: open a scenario, or make one from a network's files or an example."""

import asyncio
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from nicegui import events, ui

from desim import limits
from desim.errors import InputError, Problem
from desim.readers.formats import read_layers
from desim.readers.network import LayerFile, Options
from desim.readers.sources import TABLE_SUFFIXES
from desim.readers.table import read_all_tables
from desim.studies.init.examples import example_names
from desim.studies.init.init import Starter, init
from desim.workbench.folder import SCENARIO_SUFFIXES, Folder
from desim.workbench.pages.common import address, folded, heading, hint, refusals_shown, sentence

_COLUMNS = {
    "id": "Name or number",
    "from": "A link's start",
    "to": "A link's end",
    "lon": "Longitude",
    "lat": "Latitude",
    "supply": "Supply",
    "demand": "Demand",
    "capacity": "Capacity",
}
_SNAPS = ["0.5 m", "1 m", "2 m", "5 m", "10 m", "20 m", "50 m"]
_SUGGESTED_SNAP = re.compile(r"snap: ([\d.]+ m) ")
_MOST_PROBLEMS = 4


def _write_and_open(starter: Starter) -> None:
    with refusals_shown():
        ui.navigate.to(address(starter.write().name))


def start_page(folder: Folder) -> None:
    def copy_example(name: str) -> None:
        with refusals_shown():
            _write_and_open(init(example=name, out=folder.unused(name)))

    with ui.column().classes("w-full max-w-4xl mx-auto"):
        ui.label("desim workbench").classes("text-2xl").props("role=heading aria-level=1")
        hint(f"Everything stays on this computer, in {folder.root}")
        if names := folder.scenarios():
            with ui.card().classes("w-full"):
                heading("Go on with a scenario")
                for name in names:
                    ui.link(name, address(name))
        with ui.card().classes("w-full"):
            _OwnNetwork(folder)
        with ui.card().classes("w-full"):
            heading("Or begin with an example")
            hint("Their numbers are illustrative.")
            with ui.row():
                for name in example_names():
                    ui.button(name.replace("_", " "), on_click=lambda name=name: copy_example(name)).props("outline")


class _OwnNetwork:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.readings = folder, 0
        self.headers: tuple[list[Path], list[str]] = [], []  # With the files that they were read from.
        heading("Begin with your network")
        upload = ui.upload(
            label="Drop spreadsheets or GIS layers here, or press +",
            multiple=True,
            auto_upload=True,
            max_file_size=limits.DATA_FILE_BYTES,
            on_upload=self._receive,
            on_rejected=lambda: ui.notify(
                f"A file was left out: it is here already, or is over {limits.DATA_FILE_BYTES // 2**20} MB."
            ),
        )
        # Its own list would tick even a file that was refused.
        upload.classes("w-full").props("flat bordered").on("finish", lambda: upload.run_method("removeUploadedFiles"))
        self.files = ui.select(folder.networks(), label="The network's files", multiple=True, value=[])
        self.files.classes("w-full").props("use-chips").on_value_change(self._read)
        with folded("Match columns, and join lines that nearly meet") as self.choices:
            hint("Choose only what was not recognized.")
            with ui.row():
                self.columns = {ours: ui.select([], label=label, clearable=True) for ours, label in _COLUMNS.items()}
                self.snap = ui.select(_SNAPS, label="Join GIS lines within", clearable=True)
                self.crs = ui.input("Coordinate system", placeholder="EPSG:32632").classes("w-48")
            self.as_drawn = ui.checkbox("Join GIS lines as they are drawn, whatever they name as their ends")
        for choice in (*self.columns.values(), self.snap):
            choice.classes("w-48").on_value_change(self._read)
        self.crs.on("change", self._read)
        self.as_drawn.on_value_change(self._read)
        self.outcome = ui.column().classes("gap-1").props("aria-live=polite")

    async def _receive(self, event: events.UploadEventArguments) -> None:
        name = event.file.name
        with refusals_shown():
            self.folder.add(name, await event.file.read())
            if name.lower().endswith(SCENARIO_SUFFIXES):
                ui.navigate.to(address(name))
            elif name in (names := self.folder.networks()):
                self.files.set_options(names, value=sorted({*self.files.value, name}))
            else:  # A part of a shapefile, which may have been what was missing.
                await self._read()

    async def _read(self) -> None:
        self.readings += 1
        reading, paths = self.readings, [Path(name) for name in self.files.value]
        self.outcome.clear()
        if not paths:
            return
        with self.outcome:
            hint("Reading…")
        columns = {ours: choice.value for ours, choice in self.columns.items() if choice.value}
        columns |= {"from": "none"} if self.as_drawn.value else {}
        given = {"columns": columns, "snap": self.snap.value, "crs": self.crs.value or None}
        if self.headers[0] != paths:
            self.headers = paths, await asyncio.to_thread(_headers, paths)
        made: Starter | InputError
        try:
            out = self.folder.unused(paths[0].stem)
            made = await asyncio.to_thread(lambda: init(*paths, out=out, **given))
        except InputError as error:
            made = error
        if reading != self.readings:
            return
        for choice in self.columns.values():
            choice.set_options(list(dict.fromkeys([*self.headers[1], *filter(None, [choice.value])])))
        self.outcome.clear()
        with self.outcome:
            if isinstance(made, InputError):
                for problem in made.problems[:_MOST_PROBLEMS]:
                    ui.label(sentence(problem)).classes("text-red-800 whitespace-pre-wrap")
                if len(made.problems) > _MOST_PROBLEMS:
                    hint("… and more.")
                hint("Add a file that is missing, take one out of “The network's files”, or change the choices above.")
                self.choices.open()
                return
            for note in made.notes:
                hint(note)
            for warning in made.warnings:
                self._warn(warning)
            if (
                "kind: capacity" in made.text and not made.warnings
            ):  # A table of links whose ends are not recognized passes for nodes.
                text = "This scenario would use no links. If a table holds some, choose the columns of their ends."
                ui.label(text).classes("p-2 bg-amber-100")
                self.choices.open()
            ui.button("Make a scenario", on_click=lambda: _write_and_open(made))

    def _warn(self, warning: Problem) -> None:
        snap = _SUGGESTED_SNAP.search(warning.fix)
        with ui.column().classes("w-full gap-1 p-2 bg-amber-100"):
            ui.label(sentence(replace(warning, fix="") if snap else warning)).classes("whitespace-pre-wrap")
            if snap:
                options = sorted({*_SNAPS, snap[1]}, key=lambda each: float(each.split()[0]))
                join = ui.button(f"Join lines within {snap[1]}").props("outline")
                join.on_click(lambda: self.snap.set_options(options, value=snap[1]))


def _headers(paths: list[Path]) -> list[str]:
    found: list[str] = []
    for path in paths:
        with suppress(InputError):  # Reading the network reports it.
            if path.suffix.lower() in TABLE_SUFFIXES:
                found += [header for table in read_all_tables(path) for header in table.headers]
            else:
                layer = read_layers([LayerFile(path)], Options({"from": "none"}))
                found += sorted(
                    {name for kind in (layer.nodes, layer.links) for each in kind for name in each.attributes}
                )
    return found
