"""Copies of the run in play: one ahead of it, for what is coming, and one behind it, for what consumers report."""

from heapq import heappush
from operator import is_

from desim.exercise.replay import interventions as m
from desim.exercise.replay.chronicle import Chronicle
from desim.exercise.replay.interventions import Move
from desim.exercise.replay.play import Play
from desim.exercise.session.history import Branch, History
from desim.exercise.session.log_lines import Line
from desim.exercise.session.messages import is_addressed

_LINES_AHEAD = 12


def replay(chronicle: Chronicle, history: History, branch: Branch) -> None:
    chronicle.clear()
    chronicle.play.start(history.seed_key, history.replication, branch.moves)
    chronicle.play.run_until(branch.time)


class _Copy:
    def __init__(self, history: History, present: Play) -> None:
        self.history, self.present, self.play = history, present, Play(present.model)
        self.report_delay = history.scenario.script.report_delay
        self._moves: list[Move] | None = None

    def _is_brought_up_to_date(self) -> bool:
        """With the moves of the branch in play. It is not, if one has gone or is too early, and must then restart."""
        before, self._moves = self._moves, [e for e in self.history.branch.moves if not isinstance(e.deed, m.Note)]
        self.play.command.foregone = self.present.command.choices
        if before is None or len(before) > len(self._moves) or not all(map(is_, before, self._moves)):
            return False
        for move in self._moves[len(before) :]:
            if self.play.is_over or self.play.is_due(move.time, self.play.time):
                return False
            heappush(self.play.agenda, move)
        return True

    def _restart(self, until: float) -> None:
        self.play.start(self.history.seed_key, self.history.replication, self._moves or (), until)


class Ahead(_Copy):
    def __init__(self, history: History, present: Play) -> None:
        super().__init__(history, present)
        self.chronicle = Chronicle(self.play, self.report_delay)

    def lines(self, reported: bool = False) -> list[Line]:
        """The next events, or the next that the players are told of, if nobody acts."""
        play, log, now = self.play, self.history.log, self.present.time
        if not self._is_brought_up_to_date():
            self.chronicle.clear()
            self._restart(now)
        play.run_until(now)
        items = self.chronicle.told if reported else self.chronicle.truth
        position, lines = 0, list[Line]()
        while True:
            later = [item for item in items[position:] if (item.time if isinstance(item, Move) else item[0]) > now]
            lines += log.lines(later, reported)
            # A message to one role is a report too, though the players' common log lacks it.
            lines += log.lines(filter(is_addressed, later), False) if reported else ()
            position = len(items)
            # A verdict is logged at the instant after its time, so the look goes one past the present.
            if play.is_over or (len(lines) >= (1 if reported else _LINES_AHEAD) and play.time > now):
                return sorted(lines, key=lambda line: line.time)[:_LINES_AHEAD]
            play.run_until(play.next_time())


class Behind(_Copy):
    def as_reported(self) -> Play | None:
        """The run as it was one `report_delay` ago. None if it had not begun."""
        if (time := self.present.time - self.report_delay) < -self.play.model.warmup:
            return None
        if not self._is_brought_up_to_date() or self.play.time > time:
            self._restart(min(time, 0.0))
        self.play.run_until(time)
        return self.play
