"""What each repair would bring back, and the order that `lookahead` advises. Both rest on what a screen shows."""

from desim.engine.rules.lookahead.policy import Lookahead
from desim.exercise.replay.known_state import KnownState
from desim.exercise.replay.play import Play
from desim.exercise.replay.situation import Situation
from desim.exercise.session.consumers import Consumers, Supply
from desim.exercise.session.wording import spoken
from desim.model.model import FLOW, POWER, TOLERANCE, Model
from desim.report import formatting
from desim.services.system_state import SystemState
from desim.text import counted, joined

_MOST_WORK = 300_000  # Repairs times elements, so that an order still reaches every screen at once.
_COST_OF_SOLVING = 10  # A flow, beside following a network's paths.
_MOST_KEPT = 4


class Gains:
    """In the long run: backups have run out, and no unit stands in."""

    def __init__(self, model: Model, consumers: Consumers) -> None:
        self.model, self.consumers, self.system = model, consumers, SystemState(model)
        cost = _COST_OF_SOLVING if any(each.kind in (FLOW, POWER) for each in model.services) else 1
        self.most = max(_MOST_WORK // (cost * len(model.elements.ids)), 10)
        self._kept: dict[object, dict[int, str]] = {}

    def texts(self, situation: Situation) -> dict[int, str]:
        """By element. Nothing, if there is too much damage to try each repair."""
        states = {each.element: each.state for each in situation.casualties}
        repairs = [each.element for each in situation.casualties if each.stage != "no_repair"]
        has_series = any(len(each.demand) > 1 for each in self.model.services)
        active = tuple((each.cascade, each.element) for each in situation.outbreaks)
        name = (tuple(states.items()), active, situation.time if has_series else 0.0)
        if name not in self._kept:
            self._kept = dict(list(self._kept.items())[-_MOST_KEPT:])
            self._kept[name] = self._try(states, repairs, active, name[2]) if 0 < len(repairs) <= self.most else {}
        return self._kept[name]

    def _try(
        self, states: dict[int, int], repairs: list[int], active: tuple[tuple[int, int], ...], time: float
    ) -> dict[int, str]:
        system = self.system
        system.reset(time)
        system.set_long_run(True)
        for cascade, element in active:
            system.set_active(cascade, element, True)
        now, alone, texts = self._with(states), {}, {}
        for element in repairs:
            alone[element] = self._with({element: 0})
            system.set_state(element, states[element])
        repaired = self._with(dict.fromkeys(repairs, 0))
        for element in repairs:
            without = self._with({element: states[element]})
            system.set_state(element, 0)
            own, shared = self._between(now, alone[element]), self._between(without, repaired)
            if shared not in ("", own) and _gain(without, repaired) > _gain(now, alone[element]) - TOLERANCE:
                texts[element] = f"Brings back {own or 'nothing'} alone; with other repairs, {shared}"
            else:
                texts[element] = f"Brings back {own}" if own else "Brings back nothing alone"
        return texts

    def _with(self, states: dict[int, int]) -> list[Supply]:
        for element, state in states.items():
            self.system.set_state(element, state)
        self.system.settle()
        return self.consumers.supplies(self.system)

    def _between(self, worse: list[Supply], better: list[Supply]) -> str:
        parts, services = [], self.model.services
        for number, (before, after) in enumerate(zip(worse, better, strict=True)):
            name, gain = spoken(services[number].name), after.level - before.level
            is_limited = services[number].kind in (FLOW, POWER)  # To be connected is not yet to be supplied.
            if count := self.consumers.counted(number, before.unserved - after.unserved):
                who = counted(
                    max(round(count), 1), f"{name} customer" if len(self.consumers.counts) > 1 else "customer"
                )
                parts.append(f"the connection of {who}" if is_limited else who)
            if gain > TOLERANCE and (is_limited or not count):
                parts.append(
                    name if gain > 1.0 - TOLERANCE else f"{formatting.share(gain, 0 if gain > 0.1 else 1)} of {name}"
                )
        return joined(parts, 3)


def _gain(worse: list[Supply], better: list[Supply]) -> float:
    return sum(after.level - before.level for before, after in zip(worse, better, strict=True))


class Advice:
    """The backlog is the run's own, of which it sees only what is detected. The system is as the players know it."""

    def __init__(self, play: Play, known_state: KnownState) -> None:
        self.play, self._lookahead = play, Lookahead(play.model, play.world.repairs, known_state.world.backups)

    def order(self, pool: int) -> list[int]:
        """Of elements."""
        return [element for element, _ in self._lookahead.advice(self.play.command.pools[pool])]
