"""The facilitator's forecast: the past is this run's own, and all that it has not yet settled is drawn anew."""

import math
from heapq import heapify
from typing import Any

from desim.engine.rules.control import Activity
from desim.engine.rules.damage import Damage
from desim.engine.rules.event_log import Entry
from desim.engine.rules.spread import Spread
from desim.engine.rules.startups import IS_CUT_OFF, RUNS
from desim.exercise.forecast.conditional_draws import longer_than, silent_clock, uniform
from desim.exercise.forecast.rerun import (
    ANOTHER_TRY,
    SEED,
    DrawId,
    Rerun,
    ResumedArrivals,
    UnfollowedDraws,
    would_set_off,
)
from desim.exercise.forecast.waits import Wait
from desim.exercise.replay.chronicle import Chronicle
from desim.exercise.replay.injected_impacts import Strikes
from desim.exercise.replay.interventions import Position
from desim.model.draws import Draws
from desim.model.laws import Law
from desim.model.model import Model
from desim.model.threats import Trigger

_MOST_TRIES = 50
_MOST_TRIGGER_TRIES = 1000


class TruePast(Rerun):
    def __init__(self, model: Model) -> None:
        self.waits: dict[DrawId, Wait] = {}
        self.open: dict[DrawId, float] = {}  # The waits that are not over, with how much of each is.
        super().__init__(model, impacts=_Impacts, spread=_Spread)

    def observe(self, position: Position, given: dict[DrawId, float] | None = None) -> Chronicle:
        """Play the run itself, and note its draws. Those `given` take the place of its own."""
        self.position, self.present, self.redraws, draws = position, position.time, False, self.draws
        self.open, draws.fixed, draws.made = {}, given or {}, {}
        chronicle = Chronicle(self, position.report_delay)
        waits = self.reach_present(position.seed_key, position.replication, position.moves, True)
        self.waits = {(each.key, each.count): each for each in waits}
        self.open = {name: each.spent for name, each in self.waits.items() if not each.has_ended}
        draws.fixed, draws.made, self.redraws = draws.made, None, True
        self.log: list[Entry] = self.world.record.log.copy()
        chronicle.listen(False)
        return chronicle

    def resume(self, replication: int) -> bool:
        """Returns whether the past came out as it was. A wait that had no timer may need a second try for that."""
        for attempt in range(_MOST_TRIES):
            self.reach_present(SEED, replication * _MOST_TRIES + attempt, self.position.moves, False)
            if self.world.record.log == self.log:
                self._redraw_starts()
                return True
        return False

    def _redraw_starts(self) -> None:
        """Whether an element will fail to start is drawn ahead, when it is cut off."""
        starts = self.world.startups
        for element in (each for each in starts.members if starts.stage[each] != RUNS):
            starts.fails[element] = self.rng.random() < starts.failure_chance[element]
            if starts.stage[element] == IS_CUT_OFF:
                starts.system.set_awaiting_start(element, starts.delay[element] > 0.0 or starts.fails[element])

    def length(self, law: Law, key: int, count: int) -> float:
        if (key, count) in self.open:
            return longer_than(law, self.open[key, count], uniform(self.rng))
        return law.quantile(self.draws.uniform(key, count))


class _Impacts(Strikes):
    def __init__(self, rerun: TruePast, model: Model, number: int, draws: Draws, *rest: Any) -> None:
        super().__init__(model, number, UnfollowedDraws(draws), *rest)
        self.rerun = rerun
        times = self.times = ResumedArrivals(self.hazard, self.draws, rerun, lambda: times.until_present())

    def _linger(self, impact: int, duration: float) -> None:
        rerun, now = self.rerun, self.record.now
        if rerun.is_past and rerun.redraws and not rerun.has_come(now + duration):
            duration = longer_than(self.hazard.duration, max(rerun.present - now, 5e-324), uniform(rerun.rng))
        super()._linger(impact, duration)

    def _set_off(self, trigger: Trigger, impact: int) -> bool:
        """One that has not fired yet is drawn again, until it has not fired yet."""
        rerun = self.rerun
        if not (rerun.is_past and rerun.redraws):
            return super()._set_off(trigger, impact)
        chosen, time = would_set_off(self, trigger, impact)
        for attempt in range(1, 1 if rerun.has_come(time) else _MOST_TRIGGER_TRIES):
            other, other_time = would_set_off(self, trigger, impact + attempt * ANOTHER_TRY)
            if not rerun.has_come(other_time):
                chosen, time = other, other_time
                break
        if chosen:
            self.triggers.set_off(chosen, time, *self.aim.footprint[:2])
        return True  # Its alternatives have had their turn.


class _Spread(Spread):
    def __init__(self, rerun: TruePast, activity: Activity, draws: Draws, damage: Damage) -> None:
        super().__init__(activity, UnfollowedDraws(draws), damage)
        self.rerun = rerun

    def _wind_clocks(self, element: int) -> None:
        super()._wind_clocks(element)
        rerun, now, clocks = self.rerun, self.damage.record.now, self.clocks[element]
        if not (rerun.is_past and rerun.redraws):
            return
        clocks[:] = [each for each in clocks if rerun.has_come(each[0])]
        fired = {neighbor for _, neighbor in clocks}
        for each in self.cascade.neighbors[element]:
            wait = silent_clock(each.crossing, each.spread, rerun.present - now, uniform(rerun.rng))
            if each.element not in fired and wait < math.inf:
                clocks.append((now + wait, each.element))
        heapify(clocks)
