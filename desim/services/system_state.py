"""What runs and what is served, given what is damaged.

The answer depends on the present damage, cascades, batteries, reserves, phase and time, and not on how they came about.
So a rule can ask "what if" by making a change, reading the level, and changing it back.
"""

import math
from functools import partial
from heapq import heappop, heappush

from desim.model.model import ALWAYS, LOGIC, TOLERANCE, Block, Model, Phase
from desim.model.portable import Constant, Growing, portable, slotted
from desim.scenario.facts import Fact
from desim.services.levels import Level
from desim.services.logic import Circuit
from desim.services.user_levels import UserLevel


@portable
class _PendingBlock:
    elements: Constant[int]
    services: Constant[int]
    is_loop: bool
    has_starts: bool
    is_pending: bool

    def __init__(self, block: Block, has_start: list[bool]) -> None:
        self.elements, self.services, self.is_loop = block.elements, block.services, block.is_loop
        self.has_starts, self.is_pending = any(has_start[element] for element in block.elements), False


@portable
@slotted
class SystemState:
    circuit: Circuit
    levels: Constant[Level]
    blocks: Constant[_PendingBlock]
    block_of_service: Constant[int]
    blocks_hearing: Constant[list[int]]  # By signal.
    gates_work: Constant[bool]  # By signal.
    sets_pace: Constant[bool]  # By signal.
    active_signal: Constant[int]  # By cascade and element.
    state_shares: Constant[float]
    # By element.
    needs: Constant[int]
    backup: Constant[float]
    contents: Constant[list[int]]
    block_of_element: Constant[int]
    services_using: Constant[list[int]]
    running_signal: Constant[int]
    damaged_signal: Constant[int]
    in_service: Constant[bool]
    immune: Constant[bool]
    state: list[int]
    acting_state: list[int]  # Sound while a reserve covers its damage. With no reserves, this is `state` itself.
    is_damage_covered: list[bool]
    are_needs_covered: list[bool]
    shutdowns: list[int]  # The renewals that have it cut off.
    is_charged: list[bool]
    is_supplied: list[bool]  # Its needs hold, or its backup or a reserve stands in for them.
    has_start: Constant[bool]  # It takes time to start, or may fail to.
    awaits_start: list[bool]  # It stays cut off even if its needs hold.
    is_starting: list[bool]
    holds_in_loop: list[bool]  # It is in a loop, and its needs would hold if all of that had started.
    share: list[float]
    supposed: Growing[tuple[int, int]]  # Elements in a supposed state, each with its true one.
    taken_as_started: Growing[int]  # For the sake of a supposition.
    is_long_run: bool  # Backups are taken to have run out, and starts to be over.
    ignores_starts: bool
    time_zero: float  # Until then, whatever can run does so at once.
    # What is left to settle.
    pending: Growing[int]
    is_stale: bool
    # What others may want to know; they clear these.
    rewired: Growing[int]  # Elements whose needs may have come or gone.
    is_rewired: list[bool]
    work_needs_changed: bool
    cover_changes: int  # How often a reserve has begun or ceased to cover damage. Nobody clears this.
    paces_flipped: Growing[int]  # Signals.
    is_pace_flipped: list[bool]
    oscillating: int  # An element or service (counted after the elements) in a loop that never settles, or -1.
    time: float
    phase: Phase
    level: float
    is_operable: bool
    # The first state.
    first_phase: Phase
    out_of_service: Constant[int]
    dependent: Constant[int]
    zeros: list[int]
    ones: list[float]
    is_plain: bool
    has_reserves: bool
    renewed: Constant[int]
    none_covered: list[bool]

    def __init__(self, model: Model) -> None:
        elements, size = model.elements, len(model.elements.ids)
        self.circuit = Circuit(model.wiring)
        self.needs, self.backup, self.in_service = elements.needs, elements.backup, elements.in_service
        self.state_shares, self.contents, self.immune = model.state_shares, elements.contents, elements.immune
        self.zeros, self.ones = [0] * size, [1.0] * size
        self.state, self.share = self.zeros.copy(), self.ones.copy()
        self.has_start = [False] * size
        self.awaits_start, self.is_starting, self.holds_in_loop = (self.has_start.copy() for _ in range(3))
        for element in elements.starters:
            self.has_start[element] = True
        self.taken_as_started, self.is_long_run, self.ignores_starts = [], False, False
        self.time_zero = 3.0 * TOLERANCE * model.warmup
        self._wire_facts(model)
        self._wire_blocks(model)
        self.out_of_service = [element for element in range(size) if not self.in_service[element]]
        self.dependent = [element for element in range(size) if self.needs[element] != ALWAYS]
        self.has_reserves, self.none_covered, self.cover_changes = bool(model.reserves), [False] * size, 0
        self.renewed = sorted({member for rule in model.wear if rule.renewal for member in rule.members})
        self.shutdowns = self.zeros.copy()
        self.acting_state = self.zeros.copy() if self.has_reserves else self.state
        self.is_damage_covered, self.are_needs_covered = self.none_covered.copy(), self.none_covered.copy()
        self.is_charged, self.is_supplied, self.is_rewired = [False] * size, [True] * size, [False] * size
        self.pending, self.rewired, self.supposed = [], [], []
        self.phase = self.first_phase = model.mission.phases[0]
        for signal in self.running_signal:
            if signal >= 0:
                self.circuit.set(signal, True)
        for level in self.levels:
            level.refresh(0.0)
            level.keep_as_first()
        self.circuit.keep_as_first()
        self.is_plain = not any(block.elements or block.is_loop for block in self.blocks) and all(
            len(service.demand) <= 1 and service.kind != LOGIC for service in model.services
        )
        self.reset(0.0)

    def _wire_facts(self, model: Model) -> None:
        size = len(model.elements.ids)
        self.running_signal, self.damaged_signal = [-1] * size, [-1] * size
        self.active_signal = [-1] * (size * len(model.cascades))
        up = [-1] * len(model.services)
        supplied: list[dict[int, int]] = [{} for _ in model.services]
        for number, fact in enumerate(model.wiring.signals):
            match fact:
                case Fact("running", element):
                    self.running_signal[element] = number
                case Fact("damaged", element):
                    self.damaged_signal[element] = number
                case Fact("active", element, cascade):
                    self.active_signal[cascade * size + element] = number
                case Fact("up", _, service):
                    up[service] = number
                case Fact("supplied", node, service):
                    supplied[service][node] = number
        self.levels = []
        for number, each in enumerate(model.services):
            kind = partial(UserLevel, model, self.share, self.levels) if each.name in model.code.levels else Level
            self.levels.append(kind(each, self.circuit, size, up[number], supplied[number]))
        for customers in model.customers:
            self.levels[customers.service].watch_consumers(customers.consumers)
        using: list[tuple[int, ...]] = [()] * size
        for number, each in enumerate(model.services):
            for member in each.members:
                using[member] += (number,)
        shared = {services: list(services) for services in set(using)}
        self.services_using = [shared[services] for services in using]

    def _wire_blocks(self, model: Model) -> None:
        self.blocks = []
        self.block_of_service, self.block_of_element = [0] * len(self.levels), [-1] * len(self.needs)
        self.blocks_hearing = [[] for _ in model.wiring.signals]
        for number, block in enumerate(model.blocks):
            self.blocks.append(_PendingBlock(block, self.has_start))
            for service in block.services:
                self.block_of_service[service] = number
            for element in block.elements:
                self.block_of_element[element] = number
            heard = {self.needs[each] for each in block.elements} | {model.services[s].rule for s in block.services}
            unseen = list(heard) if block.is_loop else []
            while unseen:  # A stopped loop keeps its own gates shut, so it must hear what feeds them.
                parts = set(model.wiring.parts[unseen.pop()]) - heard
                heard |= parts
                unseen += parts
            for signal in heard:
                self.blocks_hearing[signal].append(number)
        self.gates_work = [False] * len(model.wiring.signals)
        for task in model.tasks():
            for signal in (task.needs, *(need for staffing in task.staffings for need in staffing.needs)):
                self.gates_work[signal] = True
        self.sets_pace, self.paces_flipped = [False] * len(self.gates_work), []
        self.is_pace_flipped = self.sets_pace.copy()
        for signal in {signal for rule in model.wear for paces in rule.paces for signal, _ in paces}:
            self.sets_pace[signal] = True
        heard_by = zip(self.blocks_hearing, self.gates_work, self.sets_pace, strict=True)
        self.circuit.is_heard = [any(listeners) for listeners in heard_by]

    def reset(self, time: float) -> None:
        self.circuit.reset()
        for level in self.levels:
            level.reset()
        self.state[:] = self.zeros
        self.share[:] = self.ones
        for element in self.renewed:
            self.shutdowns[element] = 0
        if self.has_reserves:
            self.acting_state[:] = self.zeros
            self.is_damage_covered[:] = self.none_covered
            self.are_needs_covered[:] = self.none_covered
        for element in self.rewired:
            self.is_rewired[element] = False
        self.rewired.clear()
        while self.paces_flipped:
            self.is_pace_flipped[self.paces_flipped.pop()] = False
        for element in self.dependent:
            self.is_supplied[element] = True
            self.is_charged[element] = self.backup[element] > 0.0
            self.awaits_start[element], self.is_starting[element] = False, False
        self.time, self.phase, self.oscillating = time, self.first_phase, -1
        self.work_needs_changed, self.is_stale = False, True
        for element in self.out_of_service:
            self._apply(element)
        if not self.is_plain:
            for block in range(len(self.blocks)):
                self._postpone(block)
        self.settle()
        self._weigh()

    def set_state(self, element: int, state: int) -> None:
        self.state[element] = state
        if self.has_reserves:
            self.acting_state[element] = 0 if self.is_damage_covered[element] else state
        self.is_stale = True
        if self.damaged_signal[element] >= 0:
            self.circuit.set(self.damaged_signal[element], state > 0)
        if not self.is_supplied[element]:  # Its share stays 0, but the loop that it is in may now restart.
            self._postpone(self.block_of_element[element])
        self._apply(element)

    def set_active(self, cascade: int, element: int, is_active: bool) -> None:
        signal = self.active_signal[cascade * len(self.state) + element]
        if signal >= 0:
            self.circuit.set(signal, is_active)
            self.is_stale = True

    def set_charged(self, element: int, is_charged: bool) -> None:
        self.is_charged[element] = is_charged
        self._postpone(self.block_of_element[element])

    def cover_damage(self, element: int, is_covered: bool) -> None:
        self.is_damage_covered[element] = is_covered
        self.cover_changes += 1
        self.set_state(element, self.state[element])

    def cover_needs(self, element: int, is_covered: bool) -> None:
        self.are_needs_covered[element] = is_covered
        self._postpone(self.block_of_element[element])

    def shut_down(self, element: int, change: int) -> None:
        self.shutdowns[element] += change
        self.set_state(element, self.state[element])
        if not self.is_rewired[element]:
            self.is_rewired[element] = True
            self.rewired.append(element)

    def set_awaiting_start(self, element: int, awaits: bool) -> None:
        if self.awaits_start[element] and not awaits:
            self._postpone(self.block_of_element[element])
        self.awaits_start[element] = awaits

    def set_long_run(self, is_long_run: bool) -> None:
        self.is_long_run = is_long_run
        for element in self.dependent:
            if self.is_charged[element] or self.awaits_start[element]:
                self._postpone(self.block_of_element[element])

    def needs_hold(self, element: int) -> bool:
        return self.circuit.value[self.needs[element]] or self.are_needs_covered[element]

    def set_phase(self, phase: Phase) -> None:
        self.phase = phase
        self._weigh()

    def demand_moved(self, service: int) -> None:
        self._postpone(self.block_of_service[service])

    def settle(self) -> None:
        """Bring needs, services, `level` and `is_operable` up to date."""
        if not self.is_stale:
            return
        if self.circuit.flipped:
            self._hear()
        self.is_stale = False
        if not self.pending:
            return
        while self.pending:
            block = self.blocks[heappop(self.pending)]
            if block.is_loop:
                self._settle_loop(block)
            elif block.services:
                self.levels[block.services[0]].refresh(self.time)
            else:
                self._check_needs(block.elements[0])
            if self.circuit.flipped:
                self._hear()
            block.is_pending = False
        self.is_stale = False
        self._weigh()

    def _weigh(self) -> None:
        weighted, weights, is_operable = 0.0, 0.0, True
        for service in self.phase.services:
            level = self.levels[service]
            weighted += level.service.weight * level.level
            weights += level.service.weight
            if level.service.critical and not level.is_up:
                is_operable = False
        self.level, self.is_operable = weighted / weights, is_operable

    def suppose_lost(self, element: int) -> int:
        """Stop an element and what is inside it, until `take_back` is called with the result."""
        kept = len(self.supposed)
        self.supposed.append((element, self.state[element]))
        for inner in self.contents[element]:
            if not self.immune[inner]:
                self.supposed.append((inner, self.state[inner]))
        for position in range(kept, len(self.supposed)):
            self.set_state(self.supposed[position][0], len(self.state_shares) - 1)
        return kept

    def suppose_repaired(self, element: int) -> None:
        self.supposed.append((element, self.state[element]))
        self.set_state(element, 0)

    def take_back(self, kept: int) -> None:
        """Undo all but the first `kept` suppositions."""
        while len(self.supposed) > kept:
            element, state = self.supposed.pop()
            self.set_state(element, state)
        while kept == 0 and self.taken_as_started:
            self._postpone(self.block_of_element[self.taken_as_started.pop()])

    def black_out(self) -> float:
        """Serve nothing, as a lost system does. Returns when the demand that goes unserved next changes."""
        self.level, self.is_operable, change = 0.0, False, math.inf
        for level in self.levels:
            level.level, level.is_up, level.shortfall = 0.0, False, level.demand.at(self.time)
            change = min(change, level.demand.next_change(self.time, 0.0))
        return change

    def _apply(self, element: int) -> None:
        runs = self.is_supplied[element] and self.in_service[element] and self.shutdowns[element] == 0
        before, share = self.share[element], self.state_shares[self.acting_state[element]] if runs else 0.0
        if share == before:
            return
        self.share[element] = share
        for service in self.services_using[element]:
            self.levels[service].change(element, before, share)
            self._postpone(self.block_of_service[service])
        if self.running_signal[element] >= 0:
            self.circuit.set(self.running_signal[element], share > 0.0)

    def _postpone(self, block: int) -> None:
        self.is_stale = True
        if not self.blocks[block].is_pending:
            self.blocks[block].is_pending = True
            heappush(self.pending, block)

    def _hear(self) -> None:
        for signal in self.circuit.flipped:
            if self.gates_work[signal]:
                self.work_needs_changed = True
            if self.sets_pace[signal] and not self.is_pace_flipped[signal]:
                self.is_pace_flipped[signal] = True
                self.paces_flipped.append(signal)
            for block in self.blocks_hearing[signal]:
                self._postpone(block)
        self.circuit.flipped.clear()

    def _check_needs(self, element: int) -> bool:
        """Whether that changed anything."""
        if not self.is_rewired[element]:
            self.is_rewired[element] = True
            self.rewired.append(element)
        is_met = self.needs_hold(element) or (self.is_charged[element] and not self.is_long_run)
        return self._supply(element, is_met and not (self.awaits_start[element] and self._must_start(element)))

    def _must_start(self, element: int) -> bool:
        """A supposition looks past the start that it would bring about, and so sees no draw."""
        if self.is_long_run or self.ignores_starts or self.time <= self.time_zero:
            return False
        if self.supposed and not self.is_starting[element]:
            self.taken_as_started.append(element)
            return False
        return True

    def _supply(self, element: int, is_supplied: bool) -> bool:
        if is_supplied == self.is_supplied[element]:
            return False
        self.is_supplied[element] = is_supplied
        self._apply(element)
        return True

    def _settle_loop(self, block: _PendingBlock) -> None:
        if block.has_starts:
            self.ignores_starts = True
            self._stop_what_cannot_run(block)
            self.ignores_starts = False
            for element in block.elements:
                self.holds_in_loop[element] = self.needs_hold(element)
        self._stop_what_cannot_run(block)

    def _stop_what_cannot_run(self, block: _PendingBlock) -> None:
        """Suppose that all of it runs, then stop what cannot: so a loop restarts once its outside cause is gone."""
        for element in block.elements:
            self._supply(element, not (self.awaits_start[element] and self._must_start(element)))
        for service in block.services:
            level = self.levels[service]
            if level.kind != LOGIC:
                level.refresh(self.time)
            elif level.up_signal >= 0:
                level.is_up = True
                self.circuit.set(level.up_signal, True)
        moved = -1
        for _ in range(2 * (len(block.elements) + len(block.services)) + 8):
            moved = -1
            for service in block.services:
                level = self.levels[service]
                was_up = level.is_up
                level.refresh(self.time)
                if level.is_up != was_up:
                    moved = len(self.state) + service
            for element in block.elements:
                if self._check_needs(element):
                    moved = element
            if moved < 0:
                return
        self.oscillating = moved
