"""The judge of whether, and when, the mission fails."""

import math

from desim.engine.rules.output_columns import LOST_WHEN, MAX_DOWNTIME, MAX_OUTAGE, MIN_PERFORMANCE, WORK_UNDONE
from desim.model.model import TOLERANCE, Mission, Model
from desim.model.portable import portable


@portable
class Judge:
    mission: Mission
    horizon: float
    points: int
    downtime: float
    lost_output: float
    work_left: float
    was_slow: bool  # An outage outlasted its limit, whether or not the mission was already decided.
    is_decided: bool
    is_done: bool
    decided_at: float
    criterion: int
    fail_point: int
    is_inclusive: bool  # The failure shows at `decided_at` itself, and not only after it.

    def __init__(self, model: Model, points: int) -> None:
        self.mission, self.horizon, self.points = model.mission, model.horizon, points
        self.reset()

    def reset(self) -> None:
        self.downtime, self.lost_output, self.work_left = 0.0, 0.0, self.mission.work
        self.was_slow, self.is_decided, self.is_done, self.is_inclusive = False, False, False, False
        self.decided_at, self.criterion, self.fail_point = math.inf, -1, self.points

    def point_at(self, time: float) -> int:
        """The first point of the curves that is not before `time`."""
        return math.ceil(time * (1.0 - TOLERANCE) / self.horizon * (self.points - 1))

    def pass_outage(self, start: float, end: float, deadline: float) -> None:
        """A stretch of an outage that must be over by `deadline`."""
        slack = TOLERANCE * end
        if end > deadline + slack:
            self.was_slow = True
            # A new phase can bring a limit that the outage has already outlasted.
            self._break(MAX_OUTAGE, max(deadline, start), deadline < start - slack)
        deadline = start + self.mission.max_downtime - self.downtime
        if end > deadline + slack:
            self._break(MAX_DOWNTIME, max(deadline, start), False)
        self.downtime += end - start

    def pass_time(self, start: float, end: float, level: float, is_operable: bool) -> bool:
        """A stretch at one level, after `pass_outage` if it is one. Returns whether it decided the mission."""
        if level < 1.0:
            budget, before = self.mission.max_lost_output, self.lost_output
            self.lost_output += (1.0 - level) * (end - start)
            if self.lost_output > budget and self.lost_output > budget + TOLERANCE * max(budget, (1.0 - level) * end):
                self._break(MIN_PERFORMANCE, max(start + (budget - before) / (1.0 - level), start), False)
        if self.is_decided:
            return False
        if self.work_left < math.inf and is_operable and level > 0.0:
            finish = start + self.work_left / level
            self.work_left -= level * (end - start)
            if finish <= min(end, self.decided_at) * (1.0 + TOLERANCE):
                self.is_decided, self.is_done, self.decided_at, self.criterion = True, True, min(finish, end), -1
                return True
        return self.criterion >= 0 and self._decide()

    def lose(self, time: float) -> bool:
        self._break(LOST_WHEN, time, True)
        return self._decide()

    def reach_horizon(self) -> bool:
        if self.work_left < math.inf:
            self._break(WORK_UNDONE, self.horizon, True)
        return self._decide()

    def _break(self, criterion: int, time: float, is_inclusive: bool) -> None:
        if not self.is_decided and time < self.decided_at * (1.0 - TOLERANCE):
            self.criterion, self.decided_at, self.is_inclusive = criterion, time, is_inclusive

    def _decide(self) -> bool:
        if self.is_decided or self.criterion < 0:
            return False
        self.is_decided = True
        after = math.floor(self.decided_at * (1.0 + TOLERANCE) / self.horizon * (self.points - 1)) + 1
        self.fail_point = min(self.point_at(self.decided_at) if self.is_inclusive else after, self.points - 1)
        return True
