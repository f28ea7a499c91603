"""The exercise's clock: times as it shows them, and as people type them."""

import math
import re
from datetime import date
from functools import lru_cache

from desim.model.clock_times import date_time
from desim.model.model import Model
from desim.report import formatting
from desim.scenario import units
from desim.scenario.dates import WEEKDAYS
from desim.scenario.mistakes import Mistake

_CLOCK = re.compile(
    r"(?:day\s*(\d{1,6}),?\s+|(?:[a-z]{3,9},?\s+)?(\d{4}-\d\d-\d\d)[,\sT]+)?(\d{1,3}):([0-5]\d)(?::([0-5]\d))?",
    re.IGNORECASE,
)
_MOST_KEPT = 4096


class Times:
    def __init__(self, model: Model) -> None:
        self.model, self.seconds = model, 86_400 / model.day
        self.clock = lru_cache(_MOST_KEPT)(self._clock)  # Each view has the time of every line of the log.

    def _clock(self, time: float) -> str:
        """The time of day, with the day if the exercise runs past midnight, and seconds if it is short."""
        model = self.model
        days, rest = self._days_and_seconds(time)
        text = f"{rest // 3600:02}:{rest // 60 % 60:02}"
        if model.horizon * self.seconds <= 2 * 3600:
            text += f":{rest % 60:02}"
        if model.start_time + model.horizon < model.day:
            return text
        today = date_time(model, days * model.day - model.start_time)
        return f"{WEEKDAYS[today.weekday()][:3].title()} {today.date()} {text}" if today else f"Day {days + 1} {text}"

    def _days_and_seconds(self, time: float) -> tuple[int, int]:
        return divmod(math.floor((self.model.start_time + time) * self.seconds + 1e-3), 86_400)

    def moment(self, given: str | float, now: float, is_past: bool) -> float:
        """A time since the start, or a reading of the clock. With no day it is today's, or the latest that is past."""
        if not isinstance(given, str):
            return given
        if not (match := _CLOCK.fullmatch(given.strip())):
            return units.duration(given, self.seconds)
        day, hours, minutes, seconds = (int(part or 0) for part in match.group(1, 3, 4, 5))
        day = self._day_of(match[2]) if match[2] else day
        days, reading = max(day - 1, 0), hours * 3600 + minutes * 60 + seconds
        if not day and hours < 24:
            days, present = self._days_and_seconds(now)
            if is_past and days and reading > present:
                days -= 1
        time = (days * 86_400 + reading) / self.seconds - self.model.start_time
        if time < -1e-9 * self.model.day:
            raise Mistake(f"the exercise starts at {self.clock(0.0)}", "Give a later time, with its day.")
        return max(time, 0.0)

    def _day_of(self, given: str) -> int:
        """Counted from 1."""
        try:
            day = date.fromisoformat(given).toordinal() - self.model.start_date + 1
        except ValueError:
            raise Mistake(f"{given} is not a date", "Write it as year-month-day.") from None
        if day < 1 or not self.model.start_date:
            raise Mistake(f"the exercise starts at {self.clock(0.0)}", "Give a later time, as the clock shows it.")
        return day

    def span(self, length: float | None) -> str:
        return formatting.duration(length, self.model.time_unit, digits=2)

    def stated(self, length: float) -> str:
        return formatting.stated_duration(length, self.model.time_unit)

    def since(self, time: float) -> str:
        return self.clock(time) if time >= 0.0 else "before the start"
