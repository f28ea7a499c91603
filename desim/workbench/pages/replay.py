"""A run on the map, with a slider for time."""

import asyncio
from collections import Counter
from pathlib import Path

from nicegui import ui

from desim.errors import InputError
from desim.model.clock_times import clock_time
from desim.report.run.timeline_spans import story_text
from desim.text import counted, listed
from desim.workbench.pages.common import folded, hint, sentence
from desim.workbench.pages.network_map import DAMAGED, NetworkMap, legend
from desim.workbench.replay import STATES, Replay, replays

_STEPS = 336  # Half an hour each, in a week.
_UNSERVED = "#000000"
_COLORS = dict(zip(STATES, ("#e69f00", DAMAGED, "#0072b2", "#009e73", "#7b3294"), strict=True))


def offer_replay(scenario_file: Path, report: Path) -> None:
    async def fill() -> None:
        if panel.default_slot.children:
            return
        with panel:
            state = hint("Simulating the runs again…")
        try:
            found = await asyncio.to_thread(replays, scenario_file, report)
        except InputError as error:
            state.set_text(sentence(error))
            return
        if not panel.is_deleted:
            with panel.clear():
                _player(found)

    panel = folded("Replay a run on the map").on_value_change(fill)


def _player(found: dict[str, Replay]) -> None:
    first = next(iter(found.values()))
    model, time = first.model, 0.0

    def show(when: float) -> None:
        nonlocal time
        time, moment = when, found[which.value].at(when)
        slider.set_value(round(time / model.horizon * _STEPS))
        colors = {element: _COLORS[state] for element, state in moment.states.items()}
        view.paint(dict.fromkeys(moment.unserved, _UNSERVED) | colors)
        view.shade(moment.rims, {})
        counts = Counter(moment.states.values())
        states = "; ".join(f"{counts[state]:,} {words}" for state, words in STATES.items() if counts[state])
        down = f"Services down: {listed(moment.services_down, 10)}." if moment.services_down else "No service is down."
        if moment.unserved:
            down += f" No source reaches {counted(len(moment.unserved), 'consumer')}."
        now.set_text(f"{clock_time(model, time)} · {states or 'Nothing is damaged'}. {down}")

    def slide() -> None:
        if slider.value != round(time / model.horizon * _STEPS):
            show((slider.value or 0) / _STEPS * model.horizon)

    def step(is_forward: bool) -> None:
        changes = found[which.value].changes
        beyond = (
            each for each in (changes if is_forward else changes[::-1]) if each != time and (each > time) == is_forward
        )
        show(next(beyond, time))

    def begin() -> None:
        replay = found[which.value]
        lacking = " Its footprints cannot be shown." * (not replay.has_all_footprints)
        story.set_text(f"Run {replay.story.replication}, as in the report. {story_text(model, replay.story)}{lacking}")
        show(min((span.start for span in replay.story.spans if span.kind in STATES), default=0.0))

    which = ui.radio(list(found), value=next(iter(found)), on_change=begin).props("inline dense")
    story = hint("")
    with ui.row().classes("w-full items-center no-wrap"):
        ui.button("Previous change", on_click=lambda: step(False)).props("outline no-wrap").classes("shrink-0")
        ui.button("Next change", on_click=lambda: step(True)).props("outline no-wrap").classes("shrink-0")
        slider = ui.slider(min=0, max=_STEPS, value=0, on_change=slide).props("aria-label=Time")
    now = ui.label().classes("font-medium").props("aria-live=polite")
    view = NetworkMap(first.drawing, shows_roles=False)
    kinds = {span.kind for each in found.values() for span in each.story.spans}
    meanings = {words: _COLORS[state] for state, words in STATES.items() if state in kinds}
    legend(meanings | {"a consumer that no source reaches": _UNSERVED})
    discs = " A disc is a threat's latest impact." * any(each.story.footprints for each in found.values())
    hint(f"A consumer that a source reaches stays gray, even if it gets too little.{discs}").classes("text-xs")
    view.offer_background()
    begin()
