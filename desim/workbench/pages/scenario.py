"""The page of one scenario: its tabs, and what is wrong with it."""

from pathlib import Path

from nicegui import ui

from desim.errors import InputError
from desim.text import counted
from desim.workbench import marks
from desim.workbench.pages.ask import ask
from desim.workbench.pages.common import OpenScenario, address, folded, hint, refusals_shown
from desim.workbench.pages.describe import Forms
from desim.workbench.pages.read import read
from desim.workbench.pages.see import see
from desim.workbench.pages.text import edit_text
from desim.workbench.runs import Runs

_MOST_PROBLEMS = 20


async def scenario_page(runs: Runs, name: str) -> None:
    try:
        opened = OpenScenario(runs, name)
    except InputError as error:
        ui.label(str(error)).classes("whitespace-pre-wrap")
        ui.link("All scenarios", "/")
        return
    ui.add_head_html(f"<script>{Path(__file__).with_name('map.js').read_text(encoding='utf-8')}</script>")

    async def show() -> None:
        """A tab is drawn from the file as it is now, so it takes in edits made elsewhere."""
        wanted, saves, opened.form_saves = tabs.value, opened.form_saves, []
        with banner:
            for save in saves:  # The browser may tell of the new tab before it tells that a value was left.
                await save()
        body.clear()
        with banner:
            await opened.change(lambda: opened.folder.read(name))
        if wanted != tabs.value:
            return
        body.clear()
        with body, refusals_shown():
            if wanted == "Text":
                edit_text(opened)
            elif wanted == "Describe":
                Forms(opened)
            elif wanted == "Read":
                read(opened)
            elif opened.scenario is None:
                hint("First put the mistakes right, under Describe or Text, or press Undo.")
            elif wanted == "Ask":
                ask(opened, opened.scenario, lambda: tabs.set_value("Read"))
            else:
                await see(opened, opened.scenario, show)

    async def undo() -> None:
        if await opened.change(lambda: opened.folder.undo(opened.version)):
            await show()

    def copy() -> None:
        with refusals_shown():
            other = opened.folder.unused(Path(name).stem).name
            opened.folder.add(other, opened.folder.read(name).content)
            ui.navigate.to(address(other))

    def update() -> None:
        undo_button.set_enabled(opened.folder.can_undo(opened.version))
        banner.client.run_javascript(
            f"onbeforeunload = {'event => event.preventDefault()' if opened.draft else 'null'}"
        )
        banner.clear()
        with banner:
            _say_what_is_wrong(opened)

    with ui.header().classes("items-center py-0"):
        ui.link("All scenarios", "/").classes("text-white")
        ui.label(name).classes("text-lg").props("role=heading aria-level=1")
        with ui.tabs(value="See") as tabs:  # type: ignore[arg-type]
            for title in ("See", "Describe", "Text", "Ask", "Read"):
                ui.tab(title)
        ui.space()
        ui.button("Make a copy", on_click=copy).props("flat color=white")
        undo_button = ui.button("Undo", on_click=undo).props("outline color=white")
    banner = ui.column().classes("w-full gap-1").props("aria-live=polite")
    body = ui.column().classes("w-full")
    opened.on_change = update
    await ui.context.client.connected(timeout=60)
    if any(run.status == "working" for run in runs.of(name)):
        tabs.set_value("Read")
    tabs.on_value_change(show)
    await show()


def _say_what_is_wrong(opened: OpenScenario) -> None:
    for problem in opened.problems[:_MOST_PROBLEMS]:
        ui.label(str(problem)).classes("w-full p-2 bg-red-100 whitespace-pre-wrap")
    if len(opened.problems) > _MOST_PROBLEMS:
        hint(f"… and {len(opened.problems) - _MOST_PROBLEMS:,} more.")
    if opened.draft:
        ui.label("Your changes under Text are not saved, so no answer uses them.").classes("w-full p-2 bg-amber-100")
    if count := len(marks.guesses(opened.text)):
        text = f"The scenario still holds {counted(count, 'guess', 'guesses')}, so its answers are only illustrative."
        ui.label(f"{text} Check each under Describe.").classes("w-full p-2 bg-amber-100")
    if warnings := opened.warnings:
        with folded(counted(len(warnings), "warning")).classes("bg-amber-100"):
            for warning in warnings:
                ui.label(str(warning)).classes("whitespace-pre-wrap")
