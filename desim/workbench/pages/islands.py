"""Joining an island to the rest of the network, by a link that the planner chooses."""

from collections.abc import Awaitable, Callable
from itertools import count

from nicegui import ui

from desim.scenario.yaml_tree import parse_document
from desim.text import counted
from desim.workbench.edits import value_at, with_setting
from desim.workbench.pages.common import OpenScenario, folded, hint
from desim.workbench.pages.network_map import NetworkMap

_MOST_CHOICES = 1000


def islands(opened: OpenScenario, view: NetworkMap, redraw: Callable[[], Awaitable[None]]) -> None:
    drawing = view.drawing
    ids = drawing.model.elements.ids

    def offer() -> None:
        nodes = drawing.islands[island.value]
        nearest, others = drawing.nearest(nodes)
        for box, choices in ((start, [nearest, *nodes]), (end, others)):
            box.set_options({node: ids[node] for node in choices[:_MOST_CHOICES]}, value=choices[0])
        show()

    def show() -> None:
        if start.value is not None and end.value is not None:
            gap = drawing.gap(start.value, end.value)
            length.set_text(f"They are {gap} apart." if gap else "")
            view.propose([start.value, end.value] if panel.value else [])

    def with_link(text: str) -> str:
        name = next(name for number in count(1) if (name := f"added_link_{number}") not in ids)
        links = value_at(parse_document(text, "").root, ("system", "links")) or []
        link = {"id": name, "from": ids[start.value], "to": ids[end.value]}
        return with_setting(text, ("system", "links", len(links)), link)

    async def join() -> None:
        if await opened.edit(with_link):
            await redraw()

    title = f"Join {counted(len(drawing.islands), 'island')} to the rest"
    with folded(title).on_value_change(offer).classes("bg-amber-100") as panel:
        hint("No link in service joins an island to the rest. Add one only where the real network has it.")
        if drawing.layout.shapes and len(drawing.islands) > 5:
            hint("For many small gaps, make the scenario anew on the first page, and join lines that nearly meet.")
        sizes = [counted(len(each), "node") for each in drawing.islands[:_MOST_CHOICES]]
        options = {at: f"Island {at + 1}: {size}" for at, size in enumerate(sizes)}
        island = ui.select(options, label="Island", value=0, on_change=offer).classes("w-full").props("dense")
        with ui.row().classes("w-full no-wrap"):
            start, end = (
                ui.select({}, label=label, with_input=True, on_change=show).classes("w-1/2").props("dense")
                for label in ("From its node", "To the node")
            )
        with ui.row().classes("items-center"):
            ui.button("Add this link", on_click=join)
            length = ui.label()
        hint("Then see that its consumers are blue. If not, a setting under Describe still leaves them out.")
