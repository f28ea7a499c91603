"""The planner's questions, each of which is one command."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from desim.errors import InputError, Problem
from desim.model.loading import Scenario
from desim.text import counted
from desim.workbench import settings
from desim.workbench.edits import leaves, value_at
from desim.workbench.pages.common import OpenScenario, heading, hint, refusals_shown
from desim.workbench.pages.describe import name_of
from desim.workbench.pages.inputs import words_for

_METRICS = {"mission_success": "The chance of mission success", "performance": "The share of service delivered"}
_AMONG = {"all": "All elements", "nodes": "The nodes", "links": "The links"}
_EFFORTS = {"1": "As usual", "0.1": "Quickly, for a plan that may be worse"}
_PICKS = {"typical": "A typical run", "hard": "A hard run", "near-miss": "A near miss"}


def _typed(box: ui.number | ui.input | ui.select) -> str:
    if box.value in (None, "", []):
        raise InputError(Problem(f"“{box.label}” is empty", "Fill it in."))
    return f"{box.value:.15g}" if isinstance(box.value, float) else str(box.value)


def changeable_values(root: Any) -> dict[str, str]:
    """The scenario's values in words, by their paths as --set takes them."""
    likeliest = ("crews", "spares", "reserves", "repair")
    sections = dict.fromkeys((*likeliest, *settings.SECTIONS))
    entries = (keys for section in sections for keys in settings.entries(root, section))
    return {
        ".".join(str(key + 1) if isinstance(key, int) else key for key in (*setting.keys, *inner)): (
            f"{', '.join(filter(None, (name_of(setting), words_for(inner))))} (now {text})"
        )
        for keys in entries
        for setting in settings.settings_of(keys, value_at(root, keys))
        for inner, text in leaves(value_at(root, setting.keys))
        if text and not setting.is_selector and (*setting.keys, *inner)[-1] not in ("dist", "kind")
    }


def ask(opened: OpenScenario, scenario: Scenario, show_answers: Callable[[], object]) -> None:
    model = scenario.model

    @contextmanager
    def question(
        title: str, about: str, command: str, flags: Callable[[], list[str]], lack: str = ""
    ) -> Iterator[None]:
        def start() -> None:
            with refusals_shown():
                count = ["--reps", _typed(replications)] if replications.value is not None else []
                against = opened.folder.read(rival.value) if command == "compare" and rival.value else None
                opened.runs.start(title, opened.version, command, [*flags(), *count], against)
                show_answers()

        with ui.card():
            heading(title)
            hint(lack or about)
            with ui.column().classes("w-full gap-1 items-stretch") as inputs:
                yield
                button = ui.button("Start" if command == "exercise" else "Find out", on_click=start)
                button.classes("self-start mt-2").props["aria-label"] = f"{button.text}: {title}"
            inputs.set_visibility(not lack)

    def sizing() -> list[str]:
        _typed(pools)
        ranges = [part for name in pools.value for part in ("--vary", f"crews.{name}.count=1..{_typed(most)}")]
        return [*ranges, "--target", f"{goal.value}>={float(_typed(level)) / 100:.10g}"]

    def hardening() -> list[str]:
        flags = ["--pick", _typed(pick), "--metric", _typed(gain), "--elements", _typed(among)]
        return [*flags, "--set", "initial=[]"] if is_sound.value else flags

    with ui.row().classes("items-center"):
        replications = ui.number("Simulated runs", min=1, precision=0).classes("w-44").props("dense outlined")
        hint("Leave it empty for the usual number. Fewer are quicker, but less sure. Reports call it --reps.")
    if model.initial:
        hint(f"Each run starts with what is damaged now: {counted(len(model.initial), 'element')}.")
    with ui.element().classes("w-full grid gap-4 md:grid-cols-2 xl:grid-cols-3"):
        with question("Will we make it?", "The chance of success, the outages, and the time to recover.", "run", list):
            pass
        names = [pool.name for pool in model.pools]
        sizes = [pool.count for pool in model.pools[:1] if math.isfinite(pool.count)]
        no_crews = "" if names else "This needs crews. Add them under Describe."
        with question("How many crews?", "The cheapest crews that meet your target.", "size", sizing, no_crews):
            pools = ui.select(names, label="Crews to vary", multiple=True, value=names[:1])
            most = ui.number("At most, of each", value=max(8, 2 * max(sizes, default=0)), min=1, precision=0)
            goal = ui.select(_METRICS, label="Target", value="mission_success")
            level = ui.number("At least", value=90, min=0, max=100, suffix="%")
        about = f"A work plan for the {counted(len(model.initial), 'element')} damaged now."
        no_damage = "" if model.initial else "This needs known damage. Mark it under See."
        with question("Who goes where?", about, "plan", lambda: ["--effort", _typed(effort)], no_crews or no_damage):
            effort = ui.select(_EFFORTS, label="Search", value="1")
        with question("What should we harden?", "The elements whose protection gains the most.", "protect", hardening):
            pick = ui.number("How many elements", value=3, min=1, precision=0)
            among = ui.select(_AMONG, label="Among", value="all")
            gain = ui.select(_METRICS, label="To raise", value="mission_success")
            # A protected element escapes even the damage that it has now, so those would lead the ranking.
            has_both = bool(model.initial and (model.hazards or value_at(scenario.document.root, ("wear",))))
            is_sound = ui.checkbox("Start with nothing damaged", value=has_both).set_visibility(has_both)
            if model.initial:
                note = hint("Protecting what is damaged now counts as if it had never been damaged.")
                note.bind_visibility_from(is_sound, "value", value=False)
        with question(
            "Which option is better?",
            "The scenario as it is, against another one, or against itself with one value changed.",
            "compare",
            lambda: [] if rival.value else ["--set", f"{_typed(setting)}={_typed(other)}"],
        ):
            others = [name for name in opened.folder.scenarios() if name != opened.version.name]
            rival = ui.select(others, label="Another scenario", clearable=True).set_visibility(bool(others))
            setting = ui.select(
                changeable_values(scenario.document.root),
                label="Or a value to change" if others else "A value to change",
                with_input=True,
            )
            other = ui.input("Its other value")
            for box in (setting, other):
                box.bind_visibility_from(rival, "value", lambda name: not name)
        with question(
            "Start an exercise",
            "A tabletop exercise, with screens on this computer for a facilitator and for players.",
            "exercise",
            lambda: ["--pick", _typed(kind)],
        ):
            kind = ui.select(_PICKS, label="To play", value="typical")
    for kept in (replications, goal, level, effort, pick, among, gain, kind):
        kept.bind_value(opened.asked, str(kept.label), strict=False)
