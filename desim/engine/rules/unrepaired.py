"""The elements that are unrepaired: since when, by what, and what each is waiting for."""

from desim.engine.rules import output_columns as c
from desim.engine.rules.event_log import Record
from desim.engine.rules.origins import Origins
from desim.engine.rules.output import Output
from desim.engine.rules.output_columns import Columns
from desim.model.model import Model
from desim.model.portable import Constant, Growing, portable


@portable
class Unrepaired:
    record: Record
    output: Output
    columns: Columns
    row: list[float]
    blank_row: list[float]
    replication: int
    is_kept: bool  # False in the unharmed baseline of a replication, of which only the verdict counts.
    first_wear: int
    initial: int  # The last origin. The causes after it are cascades.
    elements: Growing[int]
    origins: Origins
    # By element.
    loss: Constant[float]  # 0 where it depends on the state.
    loss_by_state: Constant[list[float]]
    paid: list[float]
    position: list[int]
    damaged_at: list[float]
    cause: list[int]
    is_missed: list[bool]  # It will never be detected.
    stage: list[int]
    staged_at: list[float]

    def __init__(self, model: Model, record: Record, output: Output) -> None:
        size = len(model.elements.ids)
        self.record, self.output, self.columns, self.loss = record, output, Columns(model), model.elements.loss
        self.loss_by_state = model.elements.loss_by_state
        if self.loss_by_state:
            self.loss = [0.0 if costs else loss for loss, costs in zip(self.loss, self.loss_by_state, strict=True)]
        self.paid = [0.0] * len(self.loss_by_state)
        self.blank_row = [0.0] * self.columns.width
        self.row = self.blank_row.copy()
        self.first_wear, self.initial = len(model.hazards), len(model.hazards) + len(model.wear)
        self.elements, self.origins = [], Origins(model)
        self.is_missed = [False] * size
        self.position, self.cause, self.stage = ([0] * size for _ in range(3))
        self.damaged_at, self.staged_at = [0.0] * size, [0.0] * size
        self.reset(0, True)

    def reset(self, replication: int, is_kept: bool) -> None:
        self.replication, self.is_kept = replication, is_kept
        self.origins.reset()
        self.row[:] = self.blank_row
        self.elements.clear()

    def add(self, element: int, cause: int, origin: int) -> None:
        self.position[element] = len(self.elements)
        self.elements.append(element)
        self.damaged_at[element], self.cause[element] = self.record.now, cause
        self.stage[element], self.staged_at[element] = c.DETECTION, self.record.measured
        if not self._is_measured():
            return
        self.output.times_damaged[element] += 1.0
        if cause > self.initial:
            self.row[c.SECONDARY] += 1.0
            self.row[self.columns.cascade(cause - self.initial - 1, c.CAUGHT)] += 1.0
        else:
            self.row[c.WORN if self.first_wear <= cause < self.initial else c.PRIMARY] += 1.0
        if origin >= 0:
            self.row[self.columns.origin(origin, c.HARMED)] += 1.0
        if self.loss[element] > 0.0:
            self._charge(self.loss[element], cause, origin)

    def charge_state(self, element: int, state: int, was_sound: bool, cause: int, origin: int) -> None:
        """For a loss that depends on the state: worsening costs the difference, and never refunds."""
        cost, paid = self.loss_by_state[element][state], 0.0 if was_sound else self.paid[element]
        self.paid[element] = max(cost, paid)
        if cost > paid and self._is_measured():
            self._charge(cost - paid, cause, origin)

    def _is_measured(self) -> bool:
        return self.record.now >= 0.0 and self.is_kept and not self.record.is_following

    def _charge(self, loss: float, cause: int, origin: int) -> None:
        self.row[c.SECONDARY_LOSS if cause > self.initial else c.DIRECT_LOSS] += loss
        if origin >= 0:
            self.row[self.columns.origin(origin, c.HARM_LOSS)] += loss

    def enter(self, element: int, stage: int) -> None:
        measured = self.record.measured
        if measured > self.staged_at[element]:
            self.row[c.FIRST_STAGE + self.stage[element]] += measured - self.staged_at[element]
            self.staged_at[element] = measured
        self.stage[element] = stage

    def remove(self, element: int) -> None:
        if self.is_kept:
            if not self.record.is_following:
                self._book_time(element)
            self._add_spell(element, False)
        last = self.elements.pop()
        if last != element:
            self.elements[self.position[element]], self.position[last] = last, self.position[element]

    def abandon(self) -> None:
        for element in self.elements:
            self.enter(element, c.NO_REPAIR)

    def reach_horizon(self) -> None:
        for element in self.elements:
            self._book_time(element)

    def censor(self) -> None:
        for element in self.elements:
            self._add_spell(element, True)

    def latest_origin_among(self, is_member: list[bool], may_be_cut_off: bool) -> int:
        """Of the damage to these elements; or else of any, if that may have cut them off."""
        origins, found, latest = self.origins, -1, 0
        if not origins.is_mixed:
            for element in self.elements:
                if may_be_cut_off or is_member[element]:
                    return origins.first
            return -1
        for element in self.elements:
            if not (may_be_cut_off or is_member[element]):
                continue
            for place in range(element * origins.states + 1, (element + 1) * origins.states):
                rank = origins.number[place] + (origins.count if is_member[element] else 0)
                if origins.number[place] > 0 and rank > latest:
                    found, latest = origins.origin[place], rank
        return found

    def blame(self, origin: int) -> None:
        """The mission has just failed."""
        self.row[c.FAILURE_ORIGIN] = origin
        for element in self.elements:
            self.output.times_blamed[element] += 1.0
            if self.cause[element] > self.initial:
                self.row[self.columns.cascade(self.cause[element] - self.initial - 1, c.IN_FAILURE)] = 1.0

    def _book_time(self, element: int) -> None:
        self.enter(element, self.stage[element])
        start = self.damaged_at[element]
        self.output.time_unrepaired[element] += self.record.measured - (start if start > 0.0 else 0.0)

    def _add_spell(self, element: int, is_censored: bool) -> None:
        start = self.damaged_at[element]
        if start >= 0.0:
            self.output.add_spell(c.ELEMENT_SPELL, self.record.measured - start, is_censored, self.replication)
