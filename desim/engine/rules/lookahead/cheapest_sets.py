"""For each condition that known damage has made false, the cheapest set of repairs that makes it true again.

This is Dijkstra's search, as Knuth extended it to "and" and "or". It visits only the conditions that are in doubt.
"""

from heapq import heappop, heappush

from desim.engine.rules.backups import Backups
from desim.engine.rules.lookahead.backlog import Backlog
from desim.engine.rules.lookahead.dependencies import FALSE, TRUE, Dependencies
from desim.engine.rules.lookahead.repair_sets import EMPTY, RepairSets
from desim.model.portable import Growing, portable
from desim.model.resources import COVERS_DAMAGE, COVERS_NEEDS
from desim.services.system_state import SystemState

NEVER = -1  # In place of a set: no known repairs would do.
_UNTOUCHED, _WEAKENED, _IN_DOUBT, _FAILED, _MET = range(5)


@portable
class CheapestSets:
    graph: Dependencies
    backlog: Backlog
    sets: RepairSets
    system: SystemState
    backups: Backups
    weight: list[float]  # By service.
    # By condition.
    status: list[int]
    surplus: list[float]
    found: list[int]  # The union of the sets for those of its inputs that are met.
    first_held: list[int]  # The first repair that waits for it, or -1.
    next_held: list[int]  # By repair.
    touched: Growing[int]
    stack: Growing[int]
    heap: Growing[tuple[float, int]]
    reached: float  # The load up to which the search has come.
    has_alternatives: bool  # Something can be brought back by more than one set.
    first_steps: Growing[int]  # Repairs that make something true with no other.

    def __init__(self, graph: Dependencies, sets: RepairSets, backups: Backups) -> None:
        self.graph, self.sets, self.backlog = graph, sets, sets.backlog
        self.system, self.backups, self.weight = backups.system, backups, [0.0] * len(backups.system.levels)
        size = len(graph.surplus)
        self.status, self.surplus = [_UNTOUCHED] * size, [0.0] * size
        self.found, self.first_held = [EMPTY] * size, [-1] * size
        self.next_held, self.touched, self.stack, self.heap, self.reached = [-1] * len(graph.sound), [], [], [], 0.0
        self.has_alternatives, self.first_steps = False, []

    def begin(self) -> None:
        """All that follows from the backlog alone. What rests on an `Amount` waits for `meet`."""
        while self.touched:
            self.status[self.touched.pop()] = _UNTOUCHED
        self.sets.clear()
        self._doubt()
        self.reached, self.has_alternatives = 0.0, False
        self.first_steps.clear()
        for condition in self.touched:
            if self.status[condition] == _IN_DOUBT and self.surplus[condition] >= 0.0:
                self._mark_met(condition)
        for repair in range(len(self.backlog.element)):
            element = self.backlog.element[repair]
            access = self.graph.access[self.system.state[element]][element]
            if access < 0 or self.status[access] < _IN_DOUBT or self.backlog.has_access(element):
                self._open_way(repair, EMPTY)
            else:
                self.next_held[repair], self.first_held[access] = self.first_held[access], repair
        self._search()

    def meet(self, condition: int, repairs: int) -> None:
        self.found[condition], self.reached = repairs, 0.0
        self._mark_met(condition)
        self._search()

    def set_for(self, condition: int) -> int:
        if condition == TRUE:
            return EMPTY
        if condition == FALSE or self.graph.surplus[condition] < 0.0:
            return NEVER
        status = self.status[condition]
        return EMPTY if status < _IN_DOUBT else self.found[condition] if status == _MET else NEVER

    def _doubt(self) -> None:
        graph, status, surplus, stack = self.graph, self.status, self.surplus, self.stack
        for element in self.backlog.element:
            self._fail_element(element)
        for element in self.backlog.beyond_repair:
            self._fail_element(element)
        for condition, signal, truth in graph.observed:
            if self.system.circuit.value[signal] != truth:
                self._fail(condition)
        for amount in graph.amounts:
            self._fail(amount.up)
        while stack:
            condition = stack.pop()
            for position in range(graph.first_output[condition], graph.first_output[condition + 1]):
                output, weight, rests = graph.outputs[position]
                if status[output] == _UNTOUCHED:
                    self._touch(output, _WEAKENED)
                surplus[output] -= weight
                if rests and status[output] == _WEAKENED:
                    status[output] = _IN_DOUBT
                    stack.append(output)

    def _fail_element(self, element: int) -> None:
        sound, unbroken = self.graph.sound[element], self.graph.unbroken[element]
        self._fail(sound)
        if unbroken != sound and self.system.state_shares[self.system.state[element]] == 0.0:
            self._fail(unbroken)

    def _fail(self, condition: int) -> None:
        if self.status[condition] == _UNTOUCHED:
            self._touch(condition, _FAILED)
            self.stack.append(condition)

    def _touch(self, condition: int, status: int) -> None:
        self.status[condition], self.surplus[condition] = status, self.graph.surplus[condition]
        self.found[condition], self.first_held[condition] = EMPTY, -1
        self.touched.append(condition)

    def _open_way(self, repair: int, access: int) -> None:
        element, repairs = self.backlog.element[repair], self.sets.with_repair(access, repair)
        repairs = self.sets.with_backup(repairs, self.backlog.cover_left(element, COVERS_DAMAGE))
        for condition in (self.graph.sound[element], self.graph.unbroken[element]):
            if self.status[condition] == _FAILED:
                self.found[condition] = repairs
                self._mark_met(condition)

    def _mark_met(self, condition: int) -> None:
        self.status[condition], load = _MET, self.sets.load[self.found[condition]]
        if load > self.reached:
            heappush(self.heap, (load, condition))
        else:
            self.stack.append(condition)

    def _search(self) -> None:
        graph, sets, status, surplus, found = self.graph, self.sets, self.status, self.surplus, self.found
        while self.stack or self.heap:
            if self.stack:
                condition = self.stack.pop()
            else:
                self.reached, condition = heappop(self.heap)
            element = graph.backed_up[condition]
            if element >= 0:
                grace = self.backups.time_left(element) + self.backlog.cover_left(element, COVERS_NEEDS)
                found[condition] = sets.with_backup(found[condition], grace)
            repairs, goal = found[condition], condition
            while goal >= 0:
                service, share, goal = graph.goals[goal]
                sets.gain[repairs] += self.weight[service] * share
            held = self.first_held[condition]
            while held >= 0:
                self._open_way(held, repairs)
                held = self.next_held[held]
            for position in range(graph.first_output[condition], graph.first_output[condition + 1]):
                output, weight, _ = graph.outputs[position]
                if status[output] == _IN_DOUBT:
                    found[output] = repairs if found[output] == EMPTY else sets.union(found[output], repairs)
                    surplus[output] += weight
                    if surplus[output] >= 0.0:
                        self._mark_met(output)
                        if sets.repair[repairs] >= 0 and found[output] == repairs:
                            self._note_first_step(sets.repair[repairs])
                elif status[output] == _MET and found[output] != EMPTY and found[output] != repairs:
                    self.has_alternatives = True

    def _note_first_step(self, repair: int) -> None:
        if not self.first_steps or self.first_steps[len(self.first_steps) - 1] != repair:
            self.first_steps.append(repair)
