"""Work in progress, and earlier answers with their reports."""

import re
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from desim.workbench.pages.common import OpenScenario, folded, hint, refusals_shown
from desim.workbench.pages.replay import offer_replay
from desim.workbench.runs import RUNS, Run, Work

_WARNING = re.compile(r"(?m)^Warning: (.*(?:\n  .*)*)")
_GUESSES = re.compile(r"(?s).*the results rest on (\S+ guess\w*).*")
_EXERCISE_LINK = re.compile(r"(?m)^ +(.+?): +(http://127\.0\.0\.1:\d+/[\w-]+/)")


def read(opened: OpenScenario) -> None:
    runs = opened.runs.of(opened.version.name)
    if not runs:
        hint("Nothing has been asked of this scenario yet. Choose a question under Ask.")
    for run in runs:
        _show(opened, run, run is runs[0] or run.status == "working")


def _show(opened: OpenScenario, run: Run, is_open: bool) -> None:
    def fill() -> None:
        panel.set_text(f"{run.question} · {run.began} · {run.status}")
        panel.clear()
        if panel.value:  # A report is fetched only when it is wanted.
            with panel, refusals_shown():
                if run.status == "working":
                    _follow(opened.runs.work[run.name])
                    return
                if run.status == "stopped" and run.name in opened.runs.work and not run.name.endswith("-exercise"):
                    ui.button("Go on from where it stopped", on_click=resume).props("outline")
                _answer(opened, run)

    def resume() -> None:
        opened.runs.resume(run)
        timer.activate()
        fill()

    def check() -> None:
        if run.status != "working":
            timer.deactivate()
            fill()

    panel = ui.expansion(value=is_open, on_value_change=fill).classes("w-full border border-gray-300")
    panel.props("switch-toggle-side header-class=text-base").style("--nicegui-default-gap: 0.5rem")
    timer = ui.timer(0.5, check, active=run.status == "working")
    fill()


def _output(text: str) -> ui.label:
    return ui.label(text.strip()).classes("w-full whitespace-pre-wrap font-mono text-sm")


def _follow(work: Work) -> None:
    def update() -> None:
        done, total = work.progress or (0, 0)
        bar.set_value(done / max(total, 1))
        state.set_text(f"{done:,} of {total:,} in this step" if total else "Working…")
        if links.default_slot.children:
            state.set_text("The exercise is open until you press Stop.")
        if work.is_stopping:
            state.set_text("Stopping, and writing what there is. Press Stop again to end it at once.")
        if output.text != work.run.output.strip():
            output.set_text(work.run.output.strip())
            links.clear()
            with links:
                for role, link in _EXERCISE_LINK.findall(output.text) if work.run.name.endswith("-exercise") else ():
                    ui.link(f"{role}: open the screen", link, new_tab=True)

    bar = ui.linear_progress(show_value=False).props("aria-label=Progress")
    with ui.row().classes("items-center"):
        ui.button("Stop", on_click=work.stop).props("outline")
        state, links = ui.label(), ui.row()
    output = _output("")
    ui.timer(0.5, update)


def _answer(opened: OpenScenario, run: Run) -> None:
    files = opened.runs.files(run.name)
    addresses = {name: f"{RUNS}/{quote(run.name)}/{quote(name)}" for name in files}
    report = next((name for name in files if name.endswith(".html")), None)
    if run.status == "cut short":
        hint("No end was recorded: the workbench that started this was closed, or is still at work on it.")
    if "journal.jsonl" in files:
        again = f"desim exercise {RUNS}/{run.name}"
        hint(f"To reopen it, run {again} in the workbench's folder. Add --report for the after-action report.")
    copies = list(filter(None, (run.kept_scenario, run.kept_rival)))
    gone = [name for name in copies if not opened.folder.file(name).is_file()]
    if gone:
        hint(f"The copy of its scenario, {gone[0]}, is gone, so this cannot be repeated.")
    elif opened.folder.read(run.kept_scenario).content != opened.version.content:
        ui.label("The scenario has changed since this answer.").classes("w-full p-2 bg-amber-100")
    if "initial=[]" in run.command:
        hint("This answer leaves out what is damaged now.")
    for warning in _WARNING.findall(run.output):
        text = _GUESSES.sub(r"This answer rests on \1.", warning)
        ui.label(text).classes("w-full p-2 bg-amber-100 whitespace-pre-wrap")
    with folded("Summary", is_open=not report or run.status not in ("done", "stopped")):
        _output(run.output)
    if not gone:
        with folded("The scenario that made it, and the command that repeats it"):
            _output(run.command)
            if run.status in ("stopped", "cut short") and "journal.jsonl" not in files:
                hint(f"To go on with it on the command line, add --out {RUNS}/{run.name} --resume")
            for name in copies:
                _output(opened.folder.read(name).text[:100_000])
    if addresses:
        with folded("Downloads"), ui.row():
            for name, address in addresses.items():
                ui.link(name, f"/{address}", new_tab=name.endswith(".html"))
    if report and not gone and run.name.endswith("-run"):
        offer_replay(Path(run.kept_scenario), opened.folder.path(RUNS, run.name, report))
    if report:
        frame = ui.element("iframe").classes("w-full h-[80vh] border border-gray-300")
        frame.props.update(src=addresses[report], title="The report")
