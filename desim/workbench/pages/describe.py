"""Forms in which a scenario's settings are changed, added and removed."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from desim.errors import InputError, Problem
from desim.scenario.yaml_tree import parse_document
from desim.text import listed, quoted
from desim.workbench import edits, marks, settings
from desim.workbench.edits import Keys, leaves, value_at
from desim.workbench.pages.common import OpenScenario, folded, heading, hint, refusals_shown
from desim.workbench.pages.inputs import Inputs, Reader
from desim.workbench.pages.tables import repair_log
from desim.workbench.settings import Setting

_MOST_ENTRIES, _MOST_OPEN = 100, 2
# What a new entry is called, and what is asked at first.
_NEW = {
    "services": ("a service", "kind sources consumers required"),
    "hazards": ("a threat", "arrivals.rate arrivals.at elements count area.radius area.center"),
    "wear": ("wear", "elements life"),
    "crews": ("a pool of crews", "count policy"),
    "spares": ("a spare", "stock lead_time"),
    "reserves": ("a reserve", "count elements covers deploy endurance"),
    "repair": ("a repair rule", "elements crew spare restore"),
}


def name_of(setting: Setting) -> str:
    """Among all the settings of a scenario."""
    if len(setting.keys) < 3 or setting.keys[0] == "mission":
        return setting.label
    return f"{_title(setting.keys[:2])}: {setting.label}"


def _title(entry: Keys) -> str:
    return f"Entry {entry[1] + 1}" if isinstance(entry[1], int) else entry[1]


class Forms:
    def __init__(self, opened: OpenScenario) -> None:
        self.opened = opened
        hint("A value is saved when you leave it, and removed if you empty it. Write units, as in 30 min or 2 d.")
        hint(
            "Where you choose elements, any of the values of one column will do, and different columns must all match."
        )
        self.unfolded: set[Keys] = set()
        self.holder = ui.column().classes("w-full max-w-6xl")
        self.draw()

    def draw(self, focus: str = "") -> None:
        if self.holder.is_deleted:  # Another tab was chosen meanwhile.
            return
        opened = self.opened
        self.document, self.shared = parse_document(opened.text, ""), edits.shared(opened.text)
        self.inputs = Inputs(self.document.root, opened.catalog)
        self.guesses, opened.form_saves = marks.guesses(opened.text), []
        self.guessed: dict[Keys, tuple[marks.Guess, Any, ui.row]] = {}  # With the value, and the row that marks it.
        self.holder.clear()
        with self.holder:
            others = ui.card().classes("w-full")
            with ui.card().classes("w-full gap-2"):
                heading("The study")
                self._rows([settings.top(key) for key in settings.HEADER], "the study")
            self._assignments()
            for section in settings.SECTIONS:
                if section in (*_NEW, "mission") or value_at(self.document.root, (section,)):
                    with ui.card().classes("w-full gap-2 scroll-mt-16 outline-none").props("tabindex=-1") as card:
                        self._section(section)
                    if section == focus:
                        show = "card.focus({preventScroll: true}); card.scrollIntoView()"
                        card.client.run_javascript(
                            f"setTimeout(() => {{const card = getHtmlElement({card.id}); {show}}})"
                        )
            with others.set_visibility(bool(self.guesses)):
                heading("Guesses that are changed under Text")
                for guess in self.guesses:
                    self._guess(guess, f"line {guess.line}")

    def _assignments(self) -> None:
        """With these, `init` leaves out the consumers on islands, which is wrong once they are joined."""
        found = value_at(self.document.root, ("system", "assign"))
        if not isinstance(found, list):
            return
        with ui.card().classes("w-full gap-2"):
            heading("Changes to your data")
            for at, entry in enumerate(found[:_MOST_ENTRIES]):
                keys, about = ("system", "assign", at), f"change {at + 1} to your data"
                chosen, given = (_briefly(value_at(entry, (key,))) for key in ("elements", "set"))
                with ui.row().classes("items-center"):
                    ui.label(f"For {chosen}: {given}")
                    self._remover("Remove", keys).props["aria-label"] = f"Remove {about}"
                self._show_guesses(keys, about)

    def _section(self, section: str) -> None:
        values, described = self.document.root, settings.top(section)
        heading(described.label)
        hint(described.meaning)
        entries = settings.entries(values, section)
        if section == "initial" and (ids := marks.marked(self.opened.text)):
            hint(f"Marked under See: {len(ids):,}.")
            entries = [keys for keys in entries if value_at(values, keys) != {"elements": ids}]
        if section == "mission":
            self._rows(settings.settings_of((section,), value_at(values, (section,))), "the mission")
            return
        for keys in entries[:_MOST_ENTRIES]:
            self._entry(keys, len(entries) <= _MOST_OPEN)
        if len(entries) > _MOST_ENTRIES:
            hint(f"These are the first {_MOST_ENTRIES} of {len(entries):,}. The others are under Text.")
        if section in _NEW:
            _folded(f"Add {_NEW[section][0]}", partial(self._new, section)).props("header-class=text-primary")
        if section == "repair":
            repair_log(self.opened, [str(keys[1]) for keys in entries], self._set_and_draw)

    def _entry(self, keys: Keys, is_open: bool) -> None:
        def fill() -> None:
            self._rows(found, _title(keys))
            self._remover(f"Remove “{_title(keys)}”", keys)

        found = settings.settings_of(keys, value_at(self.document.root, keys))
        is_open = is_open or keys in self.unfolded or any(self._guesses_at(each.keys) for each in found)
        panel = _folded(_title(keys), fill, is_open).classes("border border-gray-300").props("header-class=font-bold")
        panel.on_value_change(lambda: self.unfolded.add(keys))

    def _remover(self, label: str, keys: Keys) -> ui.button:
        return ui.button(label, on_click=partial(self._set_and_draw, keys, None)).props("flat dense color=negative")

    def _new(self, section: str) -> None:
        async def add() -> None:
            with refusals_shown():
                title, entry = (name.value or "").strip(), dict[str | int, Any]()
                if not title or value_at(self.document.root, (section, title)) is not None:
                    cause = f"there is one named {quoted(title)} already" if title else "it has no name"
                    raise InputError(Problem(cause, "Give it a name of its own."))
                for setting, read in readers:
                    value, inner = read(), setting.keys[2:]
                    if _is_whole(value):
                        entry[inner[0]] = {**entry.get(inner[0], {}), inner[1]: value} if inner[1:] else value
                    elif value is not None or (setting.is_required and not inner[1:]):
                        raise InputError(Problem(f"“{setting.label}” is not filled in", "Fill it in."))
                if not entry:
                    raise InputError(Problem("nothing is filled in", "Give it at least one setting."))
                self.unfolded.add((section, title))
                # The first rule that matches applies, so one that went last might never do so.
                await self._set_and_draw((section, title), entry, first=section == "repair")

        what, asked = _NEW[section]
        name = ui.input("Its name").props("dense outlined").classes("w-80")
        found = settings.settings_of((section, ""), {"kind": "connectivity"})
        by_path, readers = {".".join(map(str, each.keys[2:])): each for each in found}, []
        for setting in (by_path[path] for path in asked.split()):
            with _row(setting):
                readers.append((setting, self.inputs.draw(setting, f"New: {setting.label}", lambda: None)))
        ui.button("Add", on_click=add).props["aria-label"] = f"Add this as {what}"

    def _rows(self, found: list[Setting], owner: str) -> None:
        def fill(is_given: bool) -> None:
            for setting in sorted(found, key=lambda each: is_given and (self.document.locate(each.keys)[1] or 0)):
                if (value_at(self.document.root, setting.keys) is not None) == is_given:
                    self._setting(setting)

        fill(True)
        if any(value_at(self.document.root, each.keys) is None for each in found):
            _folded(f"More settings for {owner}", partial(fill, False))

    def _setting(self, setting: Setting) -> None:
        saved: Any = None

        async def save() -> None:
            nonlocal saved
            with refusals_shown():
                state.set_text("")
                if (value := read()) == saved:
                    return
                # A shift or an area cannot do without some of its settings, so it goes with them.
                takes_all = value is None and setting.is_required and len(setting.keys) > 3
                if not (_is_whole(value) or takes_all) and (value is not None or setting.is_required):
                    state.set_text("Not saved: fill it in.")
                    return
                before, saved = saved, value
                if not await self._set(setting.keys[:-1] if takes_all else setting.keys, value):
                    saved = before
                    state.set_text("Not saved.")
                elif takes_all or setting.keys in self.shared:
                    self.draw(str(setting.keys[0]))

        with _row(setting):
            read: Reader = self.inputs.draw(setting, name_of(setting), save)
            saved, state = read(), ui.label().classes("text-red-800").props("aria-live=polite")
            if setting.keys in self.shared:
                hint("Other settings share this value, and may change with it.").classes("w-full text-xs")
            self._show_guesses(setting.keys, name_of(setting))
        self.opened.form_saves.append(save)

    async def _set(self, keys: Keys, value: Any, first: bool = False) -> bool:
        def changed(text: str) -> str:
            after = edits.with_setting(text, keys, value, first)
            edits.check_units(text, after)
            return marks.with_confirmed(after, self.guessed[keys][0], True) if is_own else after

        # A new mean beside the guessed deviation is still partly a guess.
        kept = set(leaves(self.guessed[keys][1])) & set(leaves(value)) if keys in self.guessed else None
        is_own = kept is not None and all(inner == ("dist",) for inner, _ in kept)
        if not await self.opened.edit(changed):
            return False
        if is_own and keys in self.guessed:
            self.guessed.pop(keys)[2].set_visibility(False)
        if self.opened.problems:  # The list of mistakes may be scrolled out of sight.
            ui.notify(str(self.opened.problems[0]), type="warning", multi_line=True)
        return True

    async def _set_and_draw(self, keys: Keys, value: Any, first: bool = False) -> None:
        if await self._set(keys, value, first):
            self.draw(str(keys[0]))

    def _guesses_at(self, keys: Keys) -> list[marks.Guess]:
        is_given = value_at(self.document.root, keys) is not None
        return [each for each in self.guesses if is_given and each.line == self.document.locate(keys)[1]]

    def _show_guesses(self, keys: Keys, about: str) -> None:
        for guess in self._guesses_at(keys):
            self.guesses.remove(guess)
            self.guessed[keys] = guess, value_at(self.document.root, keys), self._guess(guess, about)

    def _guess(self, guess: marks.Guess, about: str) -> ui.row:
        async def confirm() -> None:
            if button.text == "Confirm" and await self.opened.edit(partial(marks.with_confirmed, guess=guess)):
                button.set_text("Confirmed")
                row.classes(remove="bg-amber-100")
                reason.set_text(guess.why)

        with ui.row().classes("w-full items-center gap-2 px-2 bg-amber-100 no-wrap") as row:
            reason = ui.label(f"A guess: {guess.why}").classes("grow")
            button = ui.button("Confirm", on_click=confirm).props("flat dense")
            button.props["aria-label"] = f"Confirm {about}"
        return row


def _briefly(value: Any) -> str:
    if isinstance(value, dict):
        return " and ".join(f"{key} is {_briefly(each)}" for key, each in value.items())
    return listed(map(_briefly, value), 5) if isinstance(value, list) else str(value)


def _is_whole(value: Any) -> bool:
    return all(text for _, text in leaves(value))


def _row(setting: Setting) -> ui.row:
    """It shows the label and the meaning, and gives the place for the inputs."""
    with ui.element().classes("w-full grid gap-x-4 md:grid-cols-5 items-start"):
        with ui.column().classes("gap-0 md:col-span-2"):
            ui.label(setting.label).classes("font-medium")
            hint(setting.meaning).classes("text-xs")
        return ui.row().classes("md:col-span-3 gap-x-2 gap-y-1 items-center")


def _folded(title: str, fill: Callable[[], object], is_open: bool = False) -> ui.expansion:
    """Its content is made when it is first opened."""

    def open_once() -> None:
        if panel.value and not panel.default_slot.children:
            with panel:
                fill()

    panel = folded(title, is_open).on_value_change(open_once)
    open_once()
    return panel
