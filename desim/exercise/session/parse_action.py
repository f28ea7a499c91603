"""From the names in an action to the numbers of a move."""

from typing import Any, TypeVar

from desim.errors import InputError
from desim.exercise.replay import interventions as m
from desim.exercise.replay.interventions import Refusal
from desim.exercise.replay.job_kinds import kind_names
from desim.exercise.replay.ordered_dispatch import policies_for
from desim.exercise.session import actions as a
from desim.exercise.session.wording import capitalized, policy_key
from desim.model.laws import INSTANT
from desim.model.loading import Scenario
from desim.model.resolve.assemble import damageable
from desim.model.threats import Initial
from desim.scenario.context import Context
from desim.scenario.document import Document
from desim.scenario.exercise import Help, Inject, check_help, check_inject
from desim.scenario.mistakes import Findings
from desim.scenario.schema import Section
from desim.scenario.sections import read_section
from desim.scenario.values import DEFAULT_STATE, STATES
from desim.text import quoted

S = TypeVar("S", bound=Section)
NO_SUCH_JOB = "No such job is known. It may have just been finished."


class Reader:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.model = scenario, scenario.model
        model, self.default_state = scenario.model, scenario.model.state_names.index(DEFAULT_STATE, 1)
        self.names = {
            "hazards": [each.name for each in model.hazards],
            "cascades": [each.name for each in model.cascades],
            "crews": [each.name for each in model.pools],
            "spares": [each.name for each in model.spares],
            "roles": list(scenario.script.roles),
            STATES: model.state_names[1:],
        }
        self.context = Context(scenario.document.folder, 86_400 / model.day, scenario.catalog, True, self.names)
        scripted = [Initial(e, state or self.default_state, False, INSTANT) for e, state in scenario.script.harms()]
        self.damageable = damageable(
            len(model.state_names) - 1,
            model.elements,
            model.hazards,
            model.wear,
            model.initial + scripted,
            model.cascades,
        )
        for position, inject in enumerate(scenario.script.injects):
            if cause := self._obstacle(inject):
                is_listed = position < len(scenario.document.root["exercise"].get("injects", ()))
                path = ("exercise", "injects", position) if is_listed else ("exercise", "script")
                raise InputError(scenario.problem(path, cause))

    def order(self, action: a.Order) -> m.Order:
        match action:
            case a.Send():
                return m.Send(self.crew(action.crew), self.job(action.job))
            case a.Recall():
                return m.Recall(self.crew(action.crew))
            case a.Release():
                return m.Release(self.crew(action.crew))
            case a.Reorder():
                pools = None if action.pools is None else frozenset(map(self.pool, action.pools))
                return m.Reorder(tuple(dict.fromkeys(map(self.job, action.jobs))), pools)
            case a.Spare(job=(element, "")):
                return m.GiveSpare(self.job((element, "")))
            case a.Spare():
                raise Refusal("Only a repair takes a spare.")
            case a.Help():
                return m.CallHelp(action.name)
        pool = self.pool(action.pool)
        choices = {policy_key(each): each for each in (m.MANUAL, *policies_for(self.model.pools[pool]))}
        if action.policy not in choices:
            raise Refusal(f"That pool cannot follow the policy {quoted(action.policy)}.")
        return m.SetPolicy(pool, choices[action.policy])

    def pool(self, name: str) -> int:
        if name not in self.names["crews"]:
            raise Refusal("There is no such pool of crews.")
        return self.names["crews"].index(name)

    def crew(self, name: a.CrewName) -> m.Crew:
        return self.pool(name[0]), name[1] - 1

    def job(self, name: a.JobName) -> int:
        kinds, element = kind_names(self.model), self.scenario.catalog.index.get(name[0])
        if element is None or name[1] not in kinds:
            raise Refusal(NO_SUCH_JOB)
        return element * len(kinds) + kinds.index(name[1])

    def inject(self, raw: dict[str, Any]) -> Inject:
        if raw.keys() & {"id", "after", "when", "delay"}:
            raise Refusal("Only an inject of the script can wait for a cue, or be one.")
        findings = Findings(Document(raw))
        if inject := read_section(Inject, raw, (), self.context, findings):
            check_inject(inject, (), self.scenario.document.root, self.context, findings)
        inject = _sound(inject, findings)
        if cause := self._obstacle(inject):
            raise Refusal(f"{capitalized(cause)}.")
        return inject

    def help(self, raw: dict[str, Any]) -> Help:
        findings = Findings(Document(raw))
        if offer := read_section(Help, raw, (), self.context, findings):
            check_help(offer, (), findings)
        return _sound(offer, findings)

    def _obstacle(self, inject: Inject) -> str:
        model, state = self.model, inject.state or self.default_state
        for element in inject.damage.elements if inject.damage else ():
            name = quoted(model.elements.ids[element])
            if model.elements.immune[element]:
                return f"{name} is immune to damage"
            if element not in self.damageable[state]:
                return (
                    f"nothing in the scenario leaves {name} {quoted(model.state_names[state])}, so that has no repair. "
                    "To allow it, put such an inject under exercise.injects"
                )
            if inject.cascade is not None and element not in model.cascades[inject.cascade].members:
                return f"{name} is not one of the elements of {quoted(model.cascades[inject.cascade].name)}"
        return ""


def _sound(section: S | None, findings: Findings) -> S:
    if section is None or findings.errors:
        raise Refusal(" ".join(f"{capitalized(each.cause)}. {each.fix}" for each in findings.errors[:3]))
    return section
