"""The pools' `plan` files, and the crews that `initial` has at work."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from desim import limits
from desim.errors import Problem, suggestion
from desim.model.model import Model
from desim.model.resolve.plan_order import Listed, in_working_order
from desim.model.resolve.source import Source, sound
from desim.model.resources import LOOKAHEAD, Task
from desim.model.threats import Initial
from desim.model.work_plan import (
    ANY,
    AS_IT_COMES,
    ASSIGNMENTS,
    BY_LOOKAHEAD,
    RESTORE,
    RESTORE_NAME,
    THIS_CREW,
    Crew,
    WorkPlan,
)
from desim.readers.headers import fold
from desim.readers.plan_file import PlanRow, read_plan
from desim.scenario.mistakes import Mistake
from desim.text import listed, quoted

_NUMBERED = re.compile(r"(.*?)[\s#_-]*([0-9]{1,9})")
_MOST_ERRORS = 10


def with_work_plan(source: Source, model: Model) -> Model:
    files: dict[Path, list[int]] = {}
    for number, (_, pool) in enumerate(sound(source.draft.crews)):
        if pool.plan and pool.plan.casefold() != "none":
            files.setdefault(source.draft.context.folder / pool.plan.replace("\\", "/"), []).append(number)
    if not files and not any(section and section.crew for section in source.draft.initial):
        return model
    maker = _PlanMaker(source, model, {pool for pools in files.values() for pool in pools})
    maker.add_crews_at_work()
    at_work = len(maker.jobs)
    for path, pools in files.items():
        with source.findings.at("crews", model.pools[pools[0]].name, "plan"):
            maker.add_file(path, pools)
    source.findings.raise_errors()
    model = replace(
        model,
        initial=list(maker.initial.values()),
        pools=[
            replace(pool, policy=LOOKAHEAD) if n in maker.replanning else pool for n, pool in enumerate(model.pools)
        ],
    )
    jobs = in_working_order(source, model, list(maker.jobs.values()), at_work)
    plan = WorkPlan([job.element for job in jobs], [job.step for job in jobs], [job.crews for job in jobs], at_work)
    return replace(model, work_plan=plan)


class _PlanMaker:
    def __init__(self, source: Source, model: Model, with_plans: set[int]) -> None:
        self.source, self.model, self.findings, self.with_plans = source, model, source.findings, with_plans
        self.initial: dict[int, Initial] = {entry.element: entry for entry in model.initial}
        self.pools = [pool.name for pool in model.pools]
        self.jobs: dict[tuple[int, int], Listed] = {}
        self.at_work: set[tuple[int, int]] = set()
        self.replanning: set[int] = set()  # Pools whose plan leaves each choice to `lookahead`.

    def add_crews_at_work(self) -> None:
        wanted: dict[int, tuple[int, Crew]] = {}
        for number, section in enumerate(self.source.draft.initial):
            for element in section.elements.elements if section and section.crew else ():
                with self.findings.at("initial", number, "crew"):
                    assert section and section.crew
                    if text := section.crew.at(element):
                        wanted[element] = number, self._crew(text)
        taken: set[Crew] = set()
        for element, (number, crew) in sorted(wanted.items(), key=lambda each: (each[1][1][1] == ANY, each[0])):
            with self.findings.at("initial", number, "crew"):
                step, team = self._present_job(element, crew[0])
                members = [crew, *((pool, ANY) for pool in (team - Counter([crew[0]])).elements())]
                crews = [self._take_crew(member, taken) for member in members]
                place = self.findings.problem(("initial", number, "crew"), "")
                self.jobs[element, step] = Listed(element, step, crews, [0] * len(crews), place.file, place.line)
        self.at_work = set(self.jobs)

    def _present_job(self, element: int, pool: int) -> tuple[int, Counter[int]]:
        """The first step that the pool may do. Those before it must be done."""
        entry = self.initial[element]
        repair = self.model.repairs[entry.state][element]
        for done, step in enumerate([RESTORE] if entry.has_remaining else [*repair.before, RESTORE]):
            for team in self._teams(repair if step == RESTORE else self.model.steps[step]):
                if pool in team:
                    self.initial[element] = replace(entry, steps_done=done)
                    return step, team
        cause = f"{quoted(self.pools[pool])} does not work on {quoted(self.model.elements.ids[element])}"
        raise Mistake(cause, "Name a pool that its repair rule has under crew.")

    def _take_crew(self, crew: Crew, taken: set[Crew]) -> Crew:
        pool, number = crew
        if crew in taken:
            raise Mistake(f"{self.pools[pool]}#{number + 1} is at work in two places", "Name another crew.")
        if number == ANY:
            number = next(each for each in range(len(taken) + 1) if (pool, each) not in taken)
        if number >= (count := self.model.pools[pool].count):
            cause = f"more crews of {quoted(self.pools[pool])} are at work than the {count:,.0f} that it has"
            raise Mistake(cause, "Raise its count, or name it on fewer elements.")
        taken.add((pool, number))
        return pool, number

    def add_file(self, path: Path, pools: list[int]) -> None:
        plan, errors, unused = read_plan(path), 0, dict[tuple[str, str], int]()
        self.findings.document.notes += plan.notes
        if not plan.rows:
            self.findings.warnings.append(Problem("this plan lists no job", "Add rows below its header.", plan.file))
        latest: dict[str, float] = {}
        for row in plan.rows:
            try:
                if remark := self._add_row(plan.file, row, pools) or _remark_on_start(row, latest):
                    unused.setdefault(remark, row.line)
            except Mistake as mistake:
                self.findings.errors.append(Problem(mistake.cause, mistake.fix, plan.file, row.line))
                if (errors := errors + 1) == _MOST_ERRORS:
                    break
        remarks = [Problem(cause, fix, plan.file, line) for (cause, fix), line in unused.items()]
        self.findings.warnings += remarks[:_MOST_ERRORS]

    def _add_row(self, file: str, row: PlanRow, pools: list[int]) -> tuple[str, str] | None:
        """Returns a warning if the row has no effect."""
        if (assigned := _assignment(row.assigned)) == AS_IT_COMES:
            return None
        crew, element = self._crew(row.crew), self._element(row.element)
        name, pool = self.model.elements.ids[element], self.pools[crew[0]]
        if crew[0] not in pools:
            if crew[0] in self.with_plans:
                return None
            cause = f"the rows of {quoted(pool)} are not used, since that pool has no plan"
            return cause, f"To use them, give crews.{pool} the same plan."
        repairs = list(self._repairs(element))
        if not repairs:
            return f"this row is not used, since {quoted(name)} is never in need of repair", "Remove the row."
        step, task = self._step(repairs, row.step, name)
        what = f"the {task.name if step != RESTORE else 'repair'} of {quoted(name)}"
        if not any(crew[0] in team for team in self._teams(task)):
            able = [self.pools[each] for team in self._teams(task) for each in team]
            fix = f"Give it to {listed(dict.fromkeys(able))}." if able else "It takes no crew, so remove the row."
            raise Mistake(f"{quoted(pool)} does not do {what}", fix)
        if assigned == BY_LOOKAHEAD:
            self.replanning.update(pools)
            cause = "rows whose `assigned` is lookahead are only a forecast, so changing them changes nothing"
            return cause, f"To make a row binding, write {THIS_CREW} there."
        if (element, step) in self.at_work:
            return None
        job = self.jobs.setdefault((element, step), Listed(element, step, [], [], file, row.line))
        if assigned == THIS_CREW:
            team = Counter(own for own, _ in (*job.crews, crew))
            if (crew in job.crews and crew[1] != ANY) or not any(team <= each for each in self._teams(task)):
                raise Mistake(f"{what} is already on line {job.line}", "Remove one of the two rows.")
            job.crews.append(crew)
            job.lines.append(row.line)
        return None

    def _teams(self, task: Task) -> list[Counter[int]]:
        return [Counter(dict(self.model.teams[each.team].members)) for each in task.staffings]

    def _repairs(self, element: int) -> Iterator[Task]:
        """That of its initial damage first."""
        states = [self.initial[element].state] if element in self.initial else []
        tasks = (self.model.repairs[state][element] for state in (*states, *range(len(self.model.repairs))[::-1]))
        return (task for task in tasks if task.exists)

    def _step(self, repairs: list[Task], text: str, element: str) -> tuple[int, Task]:
        steps = [self.model.steps[step] for repair in repairs for step in repair.before]
        if step := next((each for each in steps if fold(each.name) == fold(text) and text), None):
            return step.step, step
        if fold(text) in ("", RESTORE_NAME, "repair"):
            return RESTORE, repairs[0]
        names = [*dict.fromkeys(each.name for each in steps), RESTORE_NAME]
        raise Mistake(f"the repair of {quoted(element)} has no step {quoted(text)}", suggestion(text, names))

    def _crew(self, text: str) -> Crew:
        """`line#2`, or `line` for any of them."""
        text = text.removeprefix("'")
        numbered = _NUMBERED.fullmatch(text[:300])
        readings = [(text, ANY), *([(numbered[1], int(numbered[2]) - 1)] if numbered else [])]
        for name, number in readings[::-1] if "#" in text else readings:
            alike = [name] if name in self.pools else [each for each in self.pools if fold(each) == fold(name)]
            if len(alike) == 1:
                pool = self.pools.index(alike[0])
                count = int(min(self.model.pools[pool].count, limits.PLANNED_CREWS))
                if not count or (name != text and not 0 <= number < count):
                    fix = f"Use {alike[0]}#1 to {alike[0]}#{count}, or raise" if count else "Raise"
                    raise Mistake(f"there is no crew {quoted(text)}", f"{fix} the pool's count.")
                return pool, number
        cause = f"there is no crew {quoted(text)}" if text else "this row names no crew"
        raise Mistake(cause, suggestion(text, [f"{name}#1" for name in self.pools]))

    def _element(self, text: str) -> int:
        index = self.source.catalog.index
        for name in (text, text.removeprefix("'")):
            if name in index:
                return index[name]
        if len(alike := self._spellings.get(_loosely(text), set())) == 1:
            return next(iter(alike))
        cause = f"there is no element {quoted(text)}" if text else "this row names no element"
        if parts := self.source.catalog.parts_of(text):
            raise Mistake(cause, f"That line was cut into {self.source.catalog.names(parts)}. Name the damaged part.")
        raise Mistake(cause, suggestion(text, self.model.elements.ids))

    @cached_property
    def _spellings(self) -> dict[str, set[int]]:
        found: dict[str, set[int]] = {}
        for names in (self.model.elements.ids, self.model.elements.labels):
            for element, name in enumerate(names):
                found.setdefault(_loosely(name), set()).add(element)
        return found


def _loosely(name: str) -> str:
    """A spreadsheet drops the zeros that lead a number."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("0") if name.strip("0") else name


def _assignment(text: str) -> str:
    for each in ASSIGNMENTS:
        if fold(each) == fold(text or THIS_CREW):
            return each
    raise Mistake(f"{quoted(text)} cannot stand under assigned", suggestion(text, ASSIGNMENTS))


def _remark_on_start(row: PlanRow, latest: dict[str, float]) -> tuple[str, str] | None:
    """A sheet that was sorted by another column, or whose times were edited, may not say what its author meant."""
    if _assignment(row.assigned) != THIS_CREW:
        return None
    try:
        start = float(row.start.replace(",", "."))
    except ValueError:
        return None
    is_early, latest[row.crew] = start < latest.get(row.crew, start), start
    cause = "this row starts before the crew's row above it; crews follow the rows from the top, whatever their times"
    return (cause, "If the times show the order that you mean, sort the rows by start.") if is_early else None
