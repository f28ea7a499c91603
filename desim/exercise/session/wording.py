"""Crews, jobs, orders and injects in the words of an exercise."""

import re
from collections.abc import Mapping

from desim.exercise.replay import interventions as m
from desim.exercise.replay.interventions import Crew
from desim.exercise.replay.job_kinds import kind_names
from desim.exercise.session.times import Times
from desim.model.laws import CONSTANT, Law
from desim.model.loading import Scenario
from desim.model.resources import CONTROLLING, POLICIES, RENEWING, RESTORING, STANDING_IN, TRANSFERRING, Task
from desim.scenario.exercise import Inject
from desim.scenario.values import DEFAULT_STATE
from desim.services.system_state import SystemState
from desim.text import joined

POLICY_NAMES = (
    "first come, first served",
    "highest priority",
    "shortest job",
    "nearest job",
    "most service gained",
    "looking ahead",
)
FAILURES = (
    "an outage lasted too long",
    "the outages together lasted too long",
    "too much output was lost",
    "the work was not done in time",
    "the system was lost",
)


def spoken(name: str) -> str:
    return name.replace("_", " ")


def about(law: Law) -> str:
    """Before a time that is left to chance."""
    return "" if law.family == CONSTANT else "about "


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


class Wording(Times):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(model := scenario.model)
        self.scenario, self.labels, self.per_element = scenario, model.elements.labels, model.jobs_per_element()
        self._refills = {step for reserve in model.reserves for step in reserve.refill}
        self.kinds = kind_names(model)
        self.standbys = [each for each, runs in enumerate(SystemState(model).is_supplied) if not runs]  # Off by design.

    def pool(self, pool: int) -> str:
        return spoken(self.model.pools[pool].name)

    def crew(self, crew: Crew) -> str:
        return f"{self.pool(crew[0])} #{crew[1] + 1}"

    def job(self, job: int, step: Task | None = None) -> str:
        element, kind = divmod(job, self.per_element)
        label, (word, _, owner) = self.labels[element], spoken(self.kinds[kind]).partition(" ")
        if kind > len(self.model.cascades) and word == "renew":
            return f"the renewal of {label}"
        if kind > len(self.model.cascades):
            return f"{'refilling ' if step and self.is_refill(step) else ''}the unit of {owner} for {label}"
        if step and step.purpose == TRANSFERRING:
            return f"reporting {label} ready"
        if step:
            return f"the step \u201c{spoken(step.name)}\u201d at {label}"
        return f"the {spoken(self.kinds[kind])} at {label}" if kind else f"the repair of {label}"

    def is_refill(self, step: Task) -> bool:
        return step.step in self._refills

    def job_key(self, job: int) -> list[str]:
        return [self.model.elements.ids[job // self.per_element], self.kinds[job % self.per_element]]

    def depot(self, store: int) -> str:
        return self.labels[[depot for spare in self.model.spares for depot in spare.depots][store]]

    def needs(self, task: Task, element: int) -> str:
        """What the work and its crews need, as the scenario writes it."""
        root, attributes = self.scenario.document.root, self.scenario.catalog.attributes[element]
        pools = {self.model.pools[p].name: 0 for each in task.staffings for p, _ in self.model.teams[each.team].members}
        sections = (self._section(task, element), *(root["crews"][name] for name in pools))
        stated = [str(each["needs"]) for each in sections if isinstance(each, Mapping) and "needs" in each]
        filled = re.sub(r"\$(\w+)", lambda match: str(attributes.get(match[1], match[0])), "; ".join(stated))
        return self.condition(filled) or "access"

    def _section(self, task: Task, element: int) -> object:
        root = self.scenario.document.root
        if task.purpose == CONTROLLING:
            return root["cascades"][task.name]["control"]
        if task.purpose == RESTORING:
            return root["repair"][task.name]
        if task.purpose == STANDING_IN:
            return root["reserves"][task.owner].get("refill" if self.is_refill(task) else "deploy")
        if task.purpose == RENEWING:
            return root["wear"][task.owner]["renew"]
        repairs = (tasks[element] for tasks in self.model.repairs)
        repair = next(each for each in repairs if task.step in (*each.before, each.transfer_step))
        rule = root["repair"][repair.name]
        if task.purpose == TRANSFERRING:
            return {"needs": rule["transfer_needs"]}
        return rule["before"][repair.before.index(task.step)] if isinstance(rule["before"], list) else rule["before"]

    def condition(self, text: str) -> str:
        """`supplied(fire_main, riser)` becomes "fire main at Aft riser", and likewise `active`."""
        index = self.scenario.catalog.index

        def plain(match: re.Match[str]) -> str:
            return f"{spoken(match[1])} at {self.labels[index[match[2]]]}" if match[2] in index else match[0]

        return re.sub(r"\b(?:supplied|active)\((\w+),\s*([\w.-]+)\)", plain, text)

    def state(self, state: int) -> str:
        name = self.model.state_names[state]
        return "" if name == DEFAULT_STATE else f" ({spoken(name)})"

    def order(self, deed: m.Deed) -> str:
        match deed:
            case m.Send(crew, job):
                return f"Send {self.crew(crew)} to {self.job(job)}"
            case m.Recall(crew):
                return f"Recall {self.crew(crew)}, to stand by"
            case m.Release(crew):
                return f"Return {self.crew(crew)} to dispatch"
            case m.Reorder(jobs):
                return "Put first " + ", then ".join(map(self.job, jobs[:4])) + (", …" if len(jobs) > 4 else "")
            case m.GiveSpare(job):
                return f"Give the next spare to {self.job(job)}"
            case m.SetPolicy(pool, policy):
                how = "only by order" if policy == m.MANUAL else f"by {POLICY_NAMES[policy]}"
                return f"Dispatch {self.pool(pool)} {how}"
            case m.CallHelp(name):
                return f"Call for help: {spoken(name)}"
            case m.Note(text):
                return text
        return ""

    def effect(self, inject: Inject) -> str:
        model = self.model
        if inject.impact is not None:
            return f"One more impact: {spoken(model.hazards[inject.impact].name)}."
        if inject.damage is not None:
            victims = joined((self.labels[each] for each in inject.damage.elements), 4)
            along = "" if inject.cascade is None else f", with {spoken(model.cascades[inject.cascade].name)}"
            return f"Damage to {victims}{self.state(inject.state) if inject.state else ''}{along}."
        if inject.lose_crew is not None:
            pool = inject.lose_crew
            who = capitalized(self.crew((pool, inject.number - 1))) if inject.number else f"A crew of {self.pool(pool)}"
            return f"{who} is out of action{f' for {self.stated(inject.lasts)}' if inject.lasts else ''}."
        if inject.late_delivery is not None and inject.by:
            return f"Delivery of {spoken(model.spares[inject.late_delivery].name)} is {self.stated(inject.by)} late."
        if inject.advice is not None:
            return f"Advice on the order of repairs is {'now' if inject.advice else 'no longer'} shown."
        return ""

    def inject(self, inject: Inject, for_players: bool = False) -> str:
        """Players learn of an impact, or of damage, only as it is detected. What is addressed is not for them all."""
        is_secret = for_players and (inject.impact is not None or inject.damage is not None)
        message = inject.message.strip()
        if inject.to:
            message = "" if for_players else f"To {joined(inject.to)}: {message}"
        return f"{message} {'' if is_secret else self.effect(inject)}".strip()

    def cue(self, inject: Inject) -> str:
        """What it waits for."""
        is_inject = any(each.id == inject.after for each in self.scenario.script.injects)
        parts = [f"after {f'inject {inject.after}' if is_inject else f'the first {spoken(inject.after)}'}"]
        parts = parts if inject.after else []
        parts += [f"when \u201c{inject.when.text}\u201d holds"] if inject.when else []
        parts += [f"not before {self.clock(inject.at)}"] if inject.at else []
        return capitalized(", ".join(parts) + (f", plus {self.stated(inject.delay)}" if inject.delay else ""))


def policy_key(policy: int) -> str:
    return "manual" if policy == m.MANUAL else POLICIES[policy]
