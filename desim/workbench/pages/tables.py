"""Tables that change a scenario: a survey of damage, and a log of repairs."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path

from nicegui import events, ui

from desim import limits
from desim.errors import InputError, Problem
from desim.model.loading import Scenario
from desim.readers.table import Table, read_table
from desim.report.fit.summary import headline
from desim.scenario.yaml_tree import parse_document
from desim.studies.fit.fit import Fit, fit
from desim.text import counted, listed, quoted
from desim.workbench import edits
from desim.workbench.pages.common import OpenScenario, folded, hint, refusals_shown

_MOST_GROUPS = 30


def _upload(opened: OpenScenario, label: str, show: Callable[[Table], object]) -> None:
    async def receive(event: events.UploadEventArguments) -> None:
        with refusals_shown():
            upload.reset()
            form.clear()
            given = Path(event.file.name)  # A corrected table comes again under its name, and is kept beside the first.
            name = opened.folder.unused(given.stem, given.suffix).name
            opened.folder.add(name, await event.file.read())
            table = await asyncio.to_thread(read_table, Path(name))
            with form:
                hint(f"{table.file} {table.sheet}".strip() + f": {counted(len(table.rows), 'row')}.")
                show(table)

    upload = ui.upload(
        label=label,
        auto_upload=True,
        max_file_size=limits.DATA_FILE_BYTES,
        on_upload=receive,
        on_rejected=lambda: ui.notify(f"A file may be at most {limits.DATA_FILE_BYTES // 2**20} MB."),
    )
    upload.classes("w-full").props("flat bordered")
    form = ui.column().classes("w-full gap-1")


def _cells(table: Table, header: str) -> list[str]:
    place = table.headers.index(header)
    return [row.cells[place] for row in table.rows if row.cells[place]]


def survey(opened: OpenScenario, scenario: Scenario, mark: Callable[[list[int]], Awaitable[object]]) -> None:
    index = scenario.catalog.index

    def show(table: Table) -> None:
        async def mark_all() -> None:
            with refusals_shown():
                # In a plain list, what was taken for the header is the first element.
                ids = [column.value] * (column.value in index) + _cells(table, column.value)
                if unknown := [each for each in ids if each not in index]:
                    cause = f"nothing was marked, since the network has no {listed(unknown, 5)}"
                    raise InputError(Problem(cause, "Correct the survey, or choose another column.", table.file))
                await mark([index[each] for each in ids])

        likeliest = max(table.headers, key=lambda header: len(index.keys() & _cells(table, header)))
        column = ui.select(table.headers, label="The column that names the elements", value=likeliest).classes("w-full")
        hint("Every element that it lists is marked as damaged, whatever the other columns say.")
        ui.button("Mark them all", on_click=mark_all)

    with folded("Load a survey of damage"):
        _upload(opened, "Drop a table that lists only what is damaged", show)


def repair_log(opened: OpenScenario, rules: list[str], save: Callable[[edits.Keys, object], Awaitable[None]]) -> None:
    def show(table: Table) -> None:
        async def find() -> None:
            outcome.clear()
            with refusals_shown():
                found = await asyncio.to_thread(
                    fit,
                    table.file,
                    column=column.value,
                    start=start.value,
                    end=end.value,
                    unit=unit.value,
                    day_first=order.value,
                    where=groups.get(group.value),
                    sheet=table.sheet or None,
                )
                if found.kind != "durations" or found.time_unit is None:
                    fix = "Choose the column of durations and its unit, or those of the start and the end."
                    raise InputError(Problem("this gives no repair times with a unit", fix, table.file))
                with outcome:
                    offer(found)

        kinds = {header: sorted(set(_cells(table, header))) for header in table.headers}
        few = (header for header in kinds if 1 < len(kinds[header]) <= min(_MOST_GROUPS, len(table.rows) / 2))
        groups = {f"{header} is {kind}": {header: kind} for header in few for kind in kinds[header]}
        with ui.row():
            group = ui.select(list(groups), label="Only rows where", clearable=True).set_visibility(bool(groups))
            column, start, end = (
                ui.select(table.headers, label=label, clearable=True)
                for label in ("Durations", "Or: start", "And: end")
            )
            unit = ui.select(["s", "min", "h", "d"], label="Unit of plain numbers", clearable=True)
            order = ui.select({True: "1 February", False: "January 2"}, label="01/02 means", clearable=True)
        for choice in (group, column, start, end, unit, order):
            choice.classes("w-48").on_value_change(lambda: outcome.clear())
        ui.button("Fit", on_click=find)
        outcome: ui.column = ui.column().classes("gap-1").props("aria-live=polite")

    def offer(found: Fit) -> None:
        async def use() -> None:
            with refusals_shown():
                keys, fitted = ("repair", rule.value, "restore"), parse_document(found.line, "").root["restore"]
                old = edits.value_at(parse_document(opened.text, "").root, keys)
                if any(text.startswith("$") for _, text in edits.leaves(old)):
                    cause = f"the repair time of {quoted(rule.value)} differs by element, which one fit would undo"
                    raise InputError(Problem(cause, "Choose another rule, or empty its repair time first."))
                await save(keys, fitted)

        for line in (*headline(found), *found.notes, found.line):
            ui.label(line)
        for warning in found.warnings:
            ui.label(str(warning)).classes("p-2 bg-amber-100 whitespace-pre-wrap")
        rule = ui.select(rules, label="For the repair rule", value=rules[0]).classes("w-72")
        ui.button("Use as its repair time", on_click=use)

    if rules:
        with folded("Fit repair times to a log"):
            _upload(opened, "Drop a table of past repairs", show)
