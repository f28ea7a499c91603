"""What each service rests on, as one graph of conditions that repairs can only make true.

A condition holds once the weights of its true inputs reach a threshold, which covers "and", "or" and "k of n". The
graph is made once for a model, and spans its networks, the needs between them, and what repairs themselves need.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, chain

from desim.model.model import ALWAYS, CAPACITY, CONNECTIVITY, LOGIC, TOLERANCE, Block, Model
from desim.model.network import Network
from desim.model.portable import portable
from desim.model.resources import Task
from desim.scenario.facts import Fact, Gate

TRUE, FALSE = -1, -2
_LOOP_TURNS = 2  # A loop of needs restarts by itself, so it is unrolled from the state in which they all hold.


@portable
@dataclass(frozen=True)
class Amount:
    """A service whose level depends on how much its elements can give, and not only on which of them run."""

    service: int
    counts: bool  # False in the first turns of an unrolled loop.
    up: int  # A condition with no inputs, which its stand-in decides.
    dependent: list[int]  # Its members that have needs, or are out of service.
    # Conditions by element; FALSE for those that are not members.
    needs: list[int]
    usable: list[int]  # That it is sound, has what it needs, and is within reach of a source.


@portable
@dataclass(frozen=True)
class Dependencies:
    outputs: list[tuple[int, float, bool]]  # Condition, weight, and whether it rests on this input when intact.
    # By condition. These lists are flat, because a search spends most of its time waiting for them.
    first_output: list[int]  # And one more, for the end of the last.
    surplus: list[float]  # Of its true inputs over its threshold, in the intact system.
    backed_up: list[int]  # The element whose backup or mobile unit may bridge it, or -1.
    goals: list[
        tuple[int, float, int]
    ]  # A service, the share of it that this gives, and where its next goal is, or -1.
    # By element; conditions with no inputs.
    sound: list[int]
    unbroken: list[int]  # That its damage leaves it some capacity.
    access: list[list[int]]  # By state and element: that the needs of its repair hold.
    observed: list[tuple[int, int, bool]]  # Conditions that no repair brings about: each, its signal, and its truth.
    amounts: list[Amount]


NO_DEPENDENCIES = Dependencies([], [], [], [], [], [], [], [], [], [])


def dependencies_of(model: Model) -> Dependencies:
    return _Builder(model).build()


class _Builder:
    def __init__(self, model: Model) -> None:
        self.model, self.elements = model, model.elements
        self.inputs: list[list[tuple[int, float]]] = []
        self.threshold: list[float] = []
        self.backed_up: dict[int, int] = {}
        self.goals: dict[int, list[tuple[int, float]]] = {}
        self.observed: list[tuple[int, int, bool]] = []
        self.amounts: list[Amount] = []
        self.sound = [self._new(0.0, []) for _ in self.elements.ids]
        has_partial = any(model.state_shares[1:])
        self.unbroken = [self._new(0.0, []) for _ in self.sound] if has_partial else self.sound
        self.needs_hold = [TRUE if is_used else FALSE for is_used in self.elements.in_service]
        self.runs = [self._all(pair) for pair in zip(self.unbroken, self.needs_hold, strict=True)]
        self.up = [TRUE] * len(model.services)
        self.supplied: list[list[int]] = [[] for _ in model.services]
        self.literals: dict[tuple[int, bool], int] = {}
        self.networks: dict[tuple[object, ...], list[int]] = {}
        facts = [signal for signal in model.wiring.signals if isinstance(signal, Fact)]
        self.watched = {fact.owner for fact in facts if fact.kind == "up"}

    def build(self) -> Dependencies:
        for block in self.model.blocks:
            for _ in range(_LOOP_TURNS if block.is_loop else 0):
                self._add_services(block, False)
                self._add_needs(block)
            if not block.is_loop:
                self._add_needs(block)
            self._add_services(block, True)
            if block.is_loop:
                self.literals.clear()
        gates = {id(task): self._access(task) for task in self.model.tasks()}
        access = [[gates.get(id(task), TRUE) for task in tasks] for tasks in self.model.repairs]
        outputs, surplus = self._solve_intact()
        goals = [(0, 0.0, -1)] * len(outputs)
        for condition, (*earlier, last) in self.goals.items():
            goals[condition] = (*last, -1)
            for goal in reversed(earlier):
                goals.append(goals[condition])
                goals[condition] = (*goal, len(goals) - 1)
        return Dependencies(
            outputs=list(chain.from_iterable(outputs)),
            first_output=[0, *accumulate(map(len, outputs))],
            surplus=surplus,
            backed_up=[self.backed_up.get(each, -1) for each in range(len(outputs))],
            goals=goals,
            sound=self.sound,
            unbroken=self.unbroken,
            access=access,
            observed=self.observed,
            amounts=self.amounts,
        )

    def _new(self, threshold: float, inputs: list[tuple[int, float]]) -> int:
        self.inputs.append(inputs)
        self.threshold.append(threshold)
        return len(self.inputs) - 1

    def _at_least(self, threshold: float, weighted: Iterable[tuple[int, float]]) -> int:
        every = list(weighted)
        threshold -= sum(weight for each, weight in every if each == TRUE)
        inputs = [(each, weight) for each, weight in every if each >= 0]
        if threshold <= 0.0:
            return TRUE
        if sum(weight for _, weight in inputs) < threshold:
            return FALSE
        return inputs[0][0] if len(inputs) == 1 else self._new(threshold, inputs)

    def _all(self, conditions: Iterable[int]) -> int:
        inputs = [(each, 1.0) for each in dict.fromkeys(conditions)]
        return self._at_least(float(len(inputs)), inputs)

    def _any(self, conditions: Iterable[int]) -> int:
        return self._at_least(1.0, ((each, 1.0) for each in dict.fromkeys(conditions)))

    def _literal(self, signal: int, truth: bool) -> int:
        if (signal, truth) not in self.literals:
            self.literals[signal, truth] = self._new_literal(signal, truth)
        return self.literals[signal, truth]

    def _new_literal(self, signal: int, truth: bool) -> int:
        match self.model.wiring.signals[signal], truth:
            case Gate(needed, _, negated), _:
                parts, wanted = self.model.wiring.parts[signal], truth != negated
                threshold = needed if wanted else len(parts) - needed + 1
                return self._at_least(float(threshold), [(self._literal(part, wanted), 1.0) for part in parts])
            case Fact("running", element), True:
                return self.runs[element]
            case Fact("damaged", element), False:
                return self.sound[element]
            case Fact("up", _, service), True:
                return self.up[service]
            case Fact("supplied", node, service), True:
                return self.supplied[service][node] if self.supplied[service] else TRUE
            case Fact("active"), False:  # Damage control sees to that.
                return TRUE
        self.observed.append((self._new(0.0, []), signal, truth))
        return self.observed[-1][0]

    def _add_needs(self, block: Block) -> None:
        if block.is_loop:
            self.literals.clear()
        for element in block.elements:
            if self.elements.in_service[element]:
                holds = self._literal(self.elements.needs[element], True)
                if holds >= 0 and (self.elements.backup[element] > 0.0 or self.model.reserves):
                    holds = self._new(1.0, [(holds, 1.0)])
                    self.backed_up[holds] = element
                self.needs_hold[element], self.runs[element] = holds, self._all((self.unbroken[element], holds))
        if block.is_loop:
            self.literals.clear()

    def _add_services(self, block: Block, counts: bool) -> None:
        for number in block.services:
            service = self.model.services[number]
            if service.kind not in (CAPACITY, LOGIC):
                self.supplied[number] = self._network(service.network)
            if service.kind == LOGIC:
                shares = [(self._literal(service.rule, True), 1.0)]
            elif service.kind == CONNECTIVITY:
                total = sum(service.network.demand)
                wanted = zip(self.supplied[number], service.network.demand, strict=True)
                shares = [(each, demand / total) for each, demand in wanted if demand > 0.0]
            else:
                self._add_amount(number, counts)
                continue
            if number in self.watched:
                self.up[number] = self._at_least(service.required * (1.0 - TOLERANCE), shares)
            for each, share in shares if counts and service.weight > 0.0 else ():
                if each >= 0:
                    self.goals.setdefault(each, []).append((number, share))

    def _add_amount(self, number: int, counts: bool) -> None:
        service, supplied, count = self.model.services[number], self.supplied[number], self.elements.node_count
        counts = counts and service.weight > 0.0
        if not (counts or number in self.watched):
            return
        needs, usable = [FALSE] * len(self.sound), [FALSE] * len(self.sound)
        for member in service.members:
            ends = [member] if member < count else self.elements.ends[member - count]
            in_reach = self._any(supplied[end] for end in ends) if supplied else TRUE
            needs[member] = self.needs_hold[member]
            usable[member] = self._all((self.sound[member], needs[member], in_reach))
        dependent = [member for member in service.members if needs[member] != TRUE]
        self.up[number] = self._new(0.0, [])
        self.amounts.append(Amount(number, counts, self.up[number], dependent, needs, usable))

    def _network(self, network: Network) -> list[int]:
        """By node, that it is joined to a source. Services on the same network share these."""
        is_source = tuple(supply > 0.0 for supply in network.supply)
        key = (tuple(network.links), tuple(network.one_way), is_source, tuple(self.runs))
        if key in self.networks:
            return self.networks[key]
        feeds = self._feeds(network, is_source)
        supplied = self.networks[key] = [
            runs if source else FALSE if runs == FALSE or not own else self._new(0.0, [])
            for runs, source, own in zip(self.runs, is_source, feeds, strict=False)
        ]
        for node, own in enumerate(feeds):
            if not is_source[node] and supplied[node] != FALSE:
                ways = [(self.runs[link], supplied[other]) for other, link in own]
                parts = (self.runs[node], *(ways[0] if len(ways) == 1 else [self._any(map(self._all, ways))]))
                self.threshold[supplied[node]] = float(len(parts))
                self.inputs[supplied[node]] = [(part, 1.0) for part in parts if part >= 0]
        return supplied

    def _feeds(self, network: Network, is_source: tuple[bool, ...]) -> list[list[tuple[int, int]]]:
        """By node, each node and link that could feed it. A dead end feeds nothing back, so a radial node has one."""
        links = [
            each
            for each in zip(network.links, network.tail, network.head, network.one_way, strict=True)
            if self.runs[each[0]] != FALSE and each[1] != each[2]
        ]
        neighbors: list[set[int]] = [set() for _ in is_source]
        for _, tail, head, _ in links:
            neighbors[tail].add(head)
            neighbors[head].add(tail)
        dead_ends, useless = list(range(len(is_source))), set()
        while dead_ends:
            node = dead_ends.pop()
            if len(neighbors[node]) == 1 and not is_source[node]:
                other = neighbors[node].pop()
                neighbors[other].remove(node)
                useless.add((node, other))
                dead_ends.append(other)
        feeds: list[list[tuple[int, int]]] = [[] for _ in is_source]
        for link, tail, head, one_way in links:
            for start, end in [(tail, head)] if one_way else [(tail, head), (head, tail)]:
                if (start, end) not in useless:
                    feeds[end].append((start, link))
        return feeds

    def _access(self, repair: Task) -> int:
        steps = [self.model.steps[step] for step in (*repair.before, repair.transfer_step) if step >= 0]
        parts = []
        for task in (repair, *steps):
            if task.needs != ALWAYS:
                parts.append(self._literal(task.needs, True))
            if task.staffings:
                teams = [self._all([self._literal(need, True) for need in each.needs]) for each in task.staffings]
                parts.append(self._any(teams))
        return self._all(parts)

    def _solve_intact(self) -> tuple[list[list[tuple[int, float, bool]]], list[float]]:
        """A condition rests on the inputs that made it true. Only their loss puts it in doubt."""
        feeds: list[list[tuple[int, float]]] = [[] for _ in self.inputs]
        for condition, inputs in enumerate(self.inputs):
            for each, weight in inputs:
                feeds[each].append((condition, weight))
        surplus = [-threshold for threshold in self.threshold]
        outputs: list[list[tuple[int, float, bool]]] = [[] for _ in self.inputs]
        true = deque(condition for condition, amount in enumerate(surplus) if amount >= 0.0)
        while true:
            each = true.popleft()
            for condition, weight in feeds[each]:
                was_false = surplus[condition] < 0.0
                outputs[each].append((condition, weight, was_false))
                surplus[condition] += weight
                if was_false and surplus[condition] >= 0.0:
                    true.append(condition)
        return outputs, surplus
