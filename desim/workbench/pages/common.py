"""What the pages share. Users' text goes only into labels and values, which are never read as markup."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from desim.errors import InputError, Problem
from desim.model.loading import Scenario, load
from desim.scenario.catalog import Catalog
from desim.studies.check.likely_mistakes import doubts
from desim.workbench.folder import Version
from desim.workbench.runs import Runs


def address(scenario: str) -> str:
    return f"/?scenario={quote(scenario)}"


def heading(text: str) -> None:
    ui.label(text).classes("text-lg font-medium").props("role=heading aria-level=2")


def hint(text: str) -> ui.label:
    return ui.label(text).classes("text-gray-700")


def sentence(problem: Problem | InputError) -> str:
    """One that names no file begins in lower case, as it follows "Error:" on a terminal."""
    text, first = str(problem), problem.problems[0] if isinstance(problem, InputError) else problem
    return text if first.file or first.line else text[:1].upper() + text[1:]


def folded(title: str, is_open: bool = False) -> ui.expansion:
    return ui.expansion(title, value=is_open).classes("w-full").props("dense switch-toggle-side")


@contextmanager
def refusals_shown() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        ui.notify(sentence(error), type="negative", multi_line=True, close_button="Close", timeout=20_000)


class OpenScenario:
    """The version of a scenario that one browser tab shows, and what loading it gave."""

    def __init__(self, runs: Runs, name: str) -> None:
        self.runs, self.folder = runs, runs.folder
        self.version = self.folder.read(name)
        self.text = self.version.text
        self.scenario: Scenario | None = None
        self.catalog: Catalog | None = None  # Of the last version that had no mistakes.
        self.warnings: list[Problem] = []
        self.problems: tuple[Problem, ...] = ()
        self.draft: tuple[Version, str] | None = None  # Unsaved text, with the version that it began from.
        self.asked: dict[str, object] = {}  # What was filled in under Ask, by label.
        self.on_change: Callable[[], object] = lambda: None
        self.form_saves: list[Callable[[], Awaitable[None]]] = []  # Each saves one value, if it has changed.
        self.lock = asyncio.Lock()

    async def change(self, step: Callable[[], Version]) -> bool:
        """Whether it was done. If not, the page says why."""
        async with self.lock:
            with refusals_shown():
                version = step()
                self.version, self.text = version, version.text
                await asyncio.to_thread(self._load)
                self.on_change()
                return True
        return False

    def _load(self) -> None:
        try:
            scenario = load(Path(self.version.name))
            self.warnings = list(dict.fromkeys([*scenario.warnings, *doubts(scenario)]))
            self.scenario, self.catalog, self.problems = scenario, scenario.catalog, ()
        except InputError as error:
            self.scenario, self.warnings, self.problems = None, [], error.problems

    async def edit(self, changed: Callable[[str], str]) -> bool:
        return await self.change(lambda: self.folder.save(self.version, changed(self.text)))
