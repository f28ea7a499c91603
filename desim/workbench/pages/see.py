"""The network on a map and in a table, where damage is marked."""

import asyncio
from collections.abc import Awaitable, Callable

from nicegui import events, ui

from desim.errors import InputError, Problem
from desim.model.loading import Scenario
from desim.model.threats import AREA, FIELD
from desim.text import counted, quoted
from desim.workbench import marks
from desim.workbench.drawing import Drawing
from desim.workbench.pages.common import OpenScenario, hint
from desim.workbench.pages.islands import islands
from desim.workbench.pages.network_map import APART, DAMAGED, ROLES, THREAT, NetworkMap, legend
from desim.workbench.pages.tables import survey

_MOST_ROWS = 500
_TICK_BOX = """<q-checkbox dense v-model="props.selected" :aria-label="props.row.id + ' is damaged'" />"""
_COLUMNS = {"id": "Element", "label": "Name", "role": "Role", "island": "Island"}


async def see(opened: OpenScenario, scenario: Scenario, redraw: Callable[[], Awaitable[None]]) -> None:
    if not scenario.model.elements.ids:
        hint("This scenario has no elements.")
        return
    holder = ui.column().classes("w-full")
    drawing = await asyncio.to_thread(Drawing, scenario)
    rows = drawing.rows
    if holder.is_deleted:  # Another tab was chosen meanwhile.
        return

    def damaged() -> list[int]:
        return sorted({each.element for each in (opened.scenario or scenario).model.initial})

    def show_damage() -> None:
        table.selected = [rows[index] for index in damaged()]
        total.set_text(f"Damaged now: {counted(len(table.selected), 'element')}.")
        clear.set_visibility(bool(marks.marked(opened.text)))
        view.paint(dict.fromkeys(damaged(), DAMAGED))

    async def mark(indexes: list[int], is_damaged: bool) -> None:
        def changed(text: str) -> str:
            ours, ids = marks.marked(text), [rows[index]["id"] for index in indexes]
            others = {rows[index]["id"] for index in damaged()} - set(ours)
            if is_damaged:
                return marks.with_marked(text, list(dict.fromkeys(ours + [each for each in ids if each not in others])))
            if fixed := others.intersection(ids):
                cause = f"the damage to {quoted(min(fixed))} was not marked here, but is written under initial"
                raise InputError(Problem(cause, "Change it under Describe or Text."))
            return marks.with_marked(text, [each for each in ours if each not in ids])

        await opened.edit(changed)
        if not holder.is_deleted:
            show_damage()

    async def tick(event: events.GenericEventArguments) -> None:
        await mark([row["index"] for row in event.args["rows"]], event.args["added"])

    async def clear_marks() -> None:
        if await opened.edit(lambda text: marks.with_marked(text, [])):
            await redraw()

    def find(words: str) -> None:
        found = [row for row in rows if any(words.casefold() in row[key].casefold() for key in _COLUMNS)]
        first = set(damaged())  # On the map, a short link may be hidden by its ends.
        table.rows = sorted(found, key=lambda row: row["index"] not in first)[:_MOST_ROWS]
        more.set_text(f"These are the first {_MOST_ROWS} of {len(found):,}. Search for others.")
        more.set_visibility(len(found) > _MOST_ROWS)

    with holder:
        hint(f"{drawing.caption} Click an element, or tick it in the table, to mark it as damaged now.")
        with ui.element().classes("w-full grid gap-4 lg:grid-cols-5"):
            with ui.column().classes("lg:col-span-3 gap-1"):
                view = NetworkMap(drawing, shows_roles=True)
                view.view.on("pick", lambda event: mark([event.args], event.args not in damaged()))
                meanings = ROLES | {"damaged": DAMAGED} | ({"on an island": APART} if drawing.islands else {})
                legend(meanings | ({"a threat's footprint": f"{THREAT}55"} if scenario.model.hazards else {}))
                view.offer_background()
                _threats(view)
            with ui.column().classes("lg:col-span-2 gap-1 min-w-0"):
                if drawing.islands:
                    islands(opened, view, redraw)
                with ui.row().classes("items-center"):
                    total = ui.label().classes("font-medium").props("aria-live=polite")
                    clear = ui.button("Clear my marks", on_click=clear_marks).props("flat dense")
                search = ui.input("Search the elements", on_change=lambda event: find(event.value or ""))
                search.classes("w-full").props("dense debounce=200")
                columns = [
                    {"name": key, "label": label, "field": key, "align": "left"}
                    for key, label in _COLUMNS.items()
                    if any(row[key] for row in rows)
                ]
                table = ui.table(rows=[], columns=columns, row_key="index", selection="multiple", pagination=12)
                table.classes("w-full").props("dense flat bordered").on("selection", tick, ["added", "rows"])
                table.add_slot("body-selection", _TICK_BOX)
                table.add_slot("header-selection", "<span>Damaged</span>")
                more = hint("")
                survey(opened, scenario, lambda indexes: mark(indexes, True))
    find("")
    show_damage()


def _threats(view: NetworkMap) -> None:
    def show() -> None:
        rims, shares, words = view.drawing.footprint(hazards[choice.value]) if choice.value else ([], {}, "")
        view.shade(rims, shares)
        caption.set_text(words)

    if hazards := {hazard.name: hazard for hazard in view.drawing.model.hazards}:
        placed = next((name for name, hazard in hazards.items() if hazard.aim in (AREA, FIELD)), None)
        with ui.row().classes("items-center"):
            choice = ui.select(list(hazards), label="Show a threat's footprint", value=placed, clearable=True)
            choice.classes("w-60").props("dense").on_value_change(show)
            caption = hint("")
        show()
