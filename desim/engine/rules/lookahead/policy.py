"""The `lookahead` policy: order the whole backlog for the least lost output, and take the first job on offer.

Each choice starts afresh from what is known. It finds the cheapest set of repairs for all that is out
(`cheapest_sets`, `stand_in`), orders them by Horn's rule (`merging`), and then tries changes to that order against a
timetable of the crews (`timetable`).
"""

from desim.engine.rules.backups import Backups
from desim.engine.rules.crews import Crews
from desim.engine.rules.jobs import CLOSED
from desim.engine.rules.lookahead.backlog import NO_TIME, Backlog
from desim.engine.rules.lookahead.cheapest_sets import CheapestSets
from desim.engine.rules.lookahead.dependencies import NO_DEPENDENCIES, Dependencies, dependencies_of
from desim.engine.rules.lookahead.merging import Merging
from desim.engine.rules.lookahead.repair_sets import RepairSets
from desim.engine.rules.lookahead.stand_in import StandIn
from desim.engine.rules.lookahead.timetable import Timetable
from desim.engine.rules.repair import Repairs
from desim.model.model import TOLERANCE, Model
from desim.model.portable import Constant, Growing, portable
from desim.model.resources import LOOKAHEAD

_EFFORT = 600  # The repairs that the timetables of one choice may hold in all.
_MESH_EFFORT = 2000  # The conditions that the searches for other beginnings may visit in all.
_LONGEST_MOVE = 3  # Repairs that are brought forward together.


@portable
class Lookahead:
    model: Model
    backlog: Backlog
    sets: RepairSets
    cheapest: CheapestSets
    stand_ins: Constant[StandIn]
    merging: Merging
    timetable: Timetable
    order: Growing[int]  # Of the backlog's repairs that gain anything.
    trial: Growing[int]
    beginnings: Growing[int]
    effort: int  # For the present choice.
    weighed: int  # Conditions and repairs, over all replications. They can cost far more than the events do.

    def __init__(self, model: Model, repairs: Repairs, backups: Backups) -> None:
        self.model, self.order, self.trial, self.beginnings, self.weighed = model, [], [], [], 0
        self.effort = 0
        is_used = any(pool.policy == LOOKAHEAD for pool in model.pools)
        self._build(dependencies_of(model) if is_used else NO_DEPENDENCIES, repairs, backups)

    def prepare(self) -> None:
        """For a pool that takes up this policy later. Machine code does not run this."""
        if self.cheapest.graph is NO_DEPENDENCIES:
            self._build(dependencies_of(self.model), self.backlog.repairs, self.cheapest.backups)

    def _build(self, graph: Dependencies, repairs: Repairs, backups: Backups) -> None:
        self.backlog = Backlog(self.model, repairs, len(graph.sound))
        self.sets = RepairSets(self.backlog)
        self.cheapest = CheapestSets(graph, self.sets, backups)
        self.stand_ins = [StandIn(each, backups.system.levels[each.service], self.cheapest) for each in graph.amounts]
        self.merging, self.timetable = Merging(self.sets), Timetable(self.sets)

    def choose(self, crews: Crews, candidates: Growing[tuple[float, int]]) -> int:
        """A candidate that lacks its spare is ranked as if it had it."""
        if len(candidates) < 2:
            return candidates[0][1] if candidates else -1
        backlog, per_element = self.backlog, self.backlog.jobs.per_element
        backlog.ignores_spares = False
        for _, job in candidates:
            backlog.is_offered[job // per_element] = True
            backlog.ignores_spares = backlog.ignores_spares or backlog.jobs.status[job] == CLOSED
        has_gain = self._order_backlog(crews, False)
        chosen = backlog.element[self.order[0]] * per_element if has_gain else self._quickest(candidates)
        for _, job in candidates:
            backlog.is_offered[job // per_element] = False
        return chosen

    def advice(self, crews: Crews) -> list[tuple[int, float]]:
        """Each element of the backlog in order, with the system level that comes back when its turn is over.

        The first is the one that the pool would choose, if it has a choice. Machine code does not run this.
        """
        self.prepare()
        jobs, backlog, sets = self.backlog.jobs, self.backlog, self.sets
        queues = [queue for queues in jobs.queues.of_team for queue in queues if queue.crews is crews]
        waiting = {job for queue in queues for _, _, job, ticket in queue.places if ticket == jobs.queues.ticket[job]}
        offered = [job // jobs.per_element for job in waiting if job % jobs.per_element == 0]
        for element in offered:
            backlog.is_offered[element] = True
        backlog.ignores_spares = False
        self._order_backlog(crews, True)
        for element in offered:
            backlog.is_offered[element] = False
        turn_of = {repair: turn for turn, repair in enumerate(self.order)}
        last_turn, gains = [0] * len(sets.first), [0.0] * len(backlog.element)
        for each in sets.useful:
            own = turn_of.get(sets.repair[each], 0)
            last_turn[each] = max(own, last_turn[sets.first[each]], last_turn[sets.second[each]])
            gains[last_turn[each]] += sets.gain[each]
        rest = sorted(set(range(len(backlog.element))) - set(turn_of), key=lambda each: (self._urgency(each), each))
        return [(backlog.element[repair], gain) for repair, gain in zip(self.order + rest, gains, strict=True)]

    def _order_backlog(self, crews: Crews, in_full: bool) -> bool:
        """Returns whether any repair on offer gains anything. If so, the order begins with one, and may end there."""
        self.backlog.gather(crews)
        self._weigh_services()
        # Among many crews, another soon takes the next job, so the exact order of the first few matters little.
        working = 0
        for pool in self.backlog.jobs.queues.groups[self.backlog.jobs.queues.group_of[crews.number]]:
            working += self.timetable.rosters[pool].count(self.backlog)
        self.effort = _EFFORT // max(working - 2, 1)
        self._find_sets()
        self._list_beginnings()
        tries_changes = len(self.beginnings) > 1 or 1 < self.sets.useful_repairs <= self.effort // 2
        self.merging.write_order(self.order, in_full or tries_changes)
        if not self._lead_with_offer():
            return False
        if tries_changes:
            self.timetable.begin()
            if len(self.beginnings) > 1:
                self._try_beginnings()
            else:
                self._improve()
        return True

    def _find_sets(self) -> None:
        self.cheapest.begin()
        for stand_in in self.stand_ins:
            stand_in.add_gains()
        self.sets.find_useful()
        self.weighed += len(self.cheapest.touched) + self.sets.useful_repairs

    def _list_beginnings(self) -> None:
        self.beginnings.clear()
        if self.cheapest.has_alternatives:
            tries = _MESH_EFFORT // len(self.cheapest.touched)
            for repair in self.cheapest.first_steps:
                if len(self.beginnings) < tries and self.backlog.is_offered[self.backlog.element[repair]]:
                    self.beginnings.append(repair)

    def _try_beginnings(self) -> None:
        """In a mesh, the cheapest way to each place need not lie on the best way to all."""
        best, least = -1, self.timetable.loss(self.order)
        for repair in self.beginnings:
            self._order_by_sets(repair)
            if self.order and self.order[0] == repair:
                loss = self.timetable.loss(self.order)
                if loss < least * (1.0 - TOLERANCE):
                    best, least = repair, loss
        if best >= 0:
            self._order_by_sets(best)
            least = self._improve()
        self._order_by_sets(-1)
        self._lead_with_offer()
        if self._improve() > least and best >= 0:
            self._order_by_sets(best)
            self._improve()

    def _order_by_sets(self, first: int) -> None:
        """The repair `first`, unless that is -1, is to be done in any case, and so adds nothing to any set."""
        load = self.backlog.load[first] if first >= 0 else 0.0
        if first >= 0:
            self.backlog.load[first] = 0.0
        self._find_sets()
        self.merging.write_order(self.order, True)
        if first >= 0:
            self.backlog.load[first] = load
            for position in range(len(self.order)):
                if self.order[position] == first:
                    self._bring_forward(0, position, position + 1)
                    self.order[:] = self.trial
                    break

    def _weigh_services(self) -> None:
        """By their shares of the system level, over the phases that the backlog will last."""
        weight, services = self.cheapest.weight, self.model.services
        for service in range(len(weight)):
            weight[service] = 0.0
        now, length, covered = self.backlog.jobs.record.now, NO_TIME, 0.0
        for repair in range(len(self.backlog.element)):
            length += self.backlog.load[repair]
        for phase in self.model.mission.phases:
            reached, total = min(max(min(phase.until, self.model.horizon) - now, 0.0) / length, 1.0), 0.0
            if phase.until >= self.model.horizon:  # The phase at the horizon goes on after it.
                reached = 1.0
            for service in phase.services:
                total += services[service].weight
            for service in phase.services:
                weight[service] += (reached - covered) * services[service].weight / total
            covered = reached

    def _lead_with_offer(self) -> bool:
        """Bring the first repair on offer to the front. Returns whether there is one."""
        for position in range(len(self.order)):
            if self.backlog.is_offered[self.backlog.element[self.order[position]]]:
                self._bring_forward(0, position, position + 1)
                self.order[:] = self.trial
                return True
        return False

    def _improve(self) -> float:
        """Bring repairs forward while that loses less, first to the place that is chosen now. Returns the loss."""
        count, backlog = len(self.order), self.backlog
        trials = self.effort // count - 1
        least, has_improved = self.timetable.loss(self.order), True
        while has_improved:
            has_improved = False
            for place in range(count - 1):
                for start in range(place + 1, count):
                    if place == 0 and not backlog.is_offered[backlog.element[self.order[start]]]:
                        continue
                    for end in range(start + 1, min(start + _LONGEST_MOVE, count) + 1):
                        if trials <= 0:
                            return least
                        trials, self.weighed = trials - 1, self.weighed + count
                        self._bring_forward(place, start, end)
                        loss = self.timetable.loss(self.trial)
                        if loss < least * (1.0 - TOLERANCE):
                            self.order[:] = self.trial
                            least, has_improved = loss, True
                            break
        return least

    def _bring_forward(self, place: int, start: int, end: int) -> None:
        """`trial` becomes the order with its repairs from `start` to `end` moved to `place`."""
        order, trial = self.order, self.trial
        trial[:] = order
        for position in range(start, end):
            trial[place + position - start] = order[position]
        for position in range(place, start):
            trial[position + end - start] = order[position]

    def _quickest(self, candidates: Growing[tuple[float, int]]) -> int:
        """Of jobs that gain nothing. Of equals, the one that has waited longest."""
        candidates.sort()
        number, per_element, best = self.backlog.number, self.backlog.jobs.per_element, candidates[0][1]
        for _, job in candidates:
            if self._urgency(number[job // per_element]) < self._urgency(number[best // per_element]):
                best = job
        return best

    def _urgency(self, repair: int) -> tuple[float, float]:
        return -self.backlog.priority[self.backlog.element[repair]], self.backlog.duration[repair]
