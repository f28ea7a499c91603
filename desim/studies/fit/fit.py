"""`fit`, and its result."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from desim.errors import InputError, Problem
from desim.studies.fit.candidates import Candidate, quantity, ranked
from desim.studies.fit.columns import find_layout
from desim.studies.fit.doubts import doubts, offered
from desim.studies.fit.header_words import unit_seconds
from desim.studies.fit.left_out import by_cause
from desim.studies.fit.log import Log, read_log
from desim.studies.fit.log_table import open_log
from desim.studies.fit.rate import Rate, fit_rate
from desim.studies.fit.sample import Sample
from desim.studies.fit.stamps import DAY
from desim.studies.tables import finite
from desim.text import counted, quoted

if TYPE_CHECKING:
    import pandas as pd

_LEAST = 3
_CLEARLY_BETTER = 4.0  # In AIC. Poisson events pass it by chance about one time in thirty.
_UNITS = (("s", 1.0, 60.0), ("min", 60.0, 3600.0), ("h", 3600.0, 72 * 3600.0), ("d", 86_400.0, math.inf))
COLUMNS = ("distribution", "aic", "delta_aic", "log_likelihood", "mean", "mean_low", "mean_high", "p50", "p90", "text")


@dataclass(frozen=True, repr=False)
class Fit:
    """Made by `fit`. For a log of events, the durations are the gaps between them.

    `line` is to be pasted into a scenario. `time_unit` is None where the log's numbers have no unit.
    `left_out` has the line and the cause of each row that could not be used.
    """

    name: str
    kind: str  # durations or events
    time_unit: str | None
    line: str
    rate: Rate | None
    candidates: list[Candidate]
    sample: Sample
    notes: tuple[str, ...]
    warnings: tuple[Problem, ...]
    left_out: tuple[Problem, ...] = ()

    def __repr__(self) -> str:
        return f"<Fit of {self.name!r}: {self.line}>"

    @property
    def finished(self) -> int:
        return len(self.sample.ended)

    @property
    def censored(self) -> int:
        return len(self.sample.unended)

    def rows(self) -> list[dict[str, Any]]:
        found = (
            (
                *(each.name, each.aic, each.aic - self.candidates[0].aic, each.log_likelihood),
                *(
                    finite(float(value))
                    for value in (each.mean, *each.mean_interval, *each.quantiles(np.array([0.5, 0.9])))
                ),
                each.text(self.time_unit),
            )
            for each in self.candidates
        )
        return [dict(zip(COLUMNS, row, strict=True)) for row in found]

    @property
    def distributions(self) -> "pd.DataFrame":
        """The best first."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=list(COLUMNS))

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.rows(), self.candidates, strict=True)
        return {
            "format": 1,
            **{key: getattr(self, key) for key in ("kind", "time_unit", "finished", "censored", "line")},
            "distributions": [row | {"parameters": each.parameters} for row, each in pairs],
            "rate": self.rate and self.rate._asdict() | {"line": self.rate.line},
            "left_out": [{"line": row.line, "cause": row.cause} for row in self.left_out],
            "notes": list(self.notes),
            "warnings": [asdict(warning) for warning in self.warnings],
        }


def fit(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    start: str | None = None,
    end: str | None = None,
    events: str | None = None,
    unit: str | None = None,
    day_first: bool | None = None,
    since: str | None = None,
    until: str | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    keep_open: bool = False,
) -> Fit:
    """Fit distributions to a log's durations, with open jobs censored, and a rate to its events.

    Columns are recognized, or else named: a `column` of durations, `start` and `end` times, or the times of `events`.
    `unit` is that of plain numbers, `since` and `until` are the period that the log covers, and `where` keeps only
    the rows with the given values. `keep_open` keeps the open jobs that are so old that they seem never to have been
    closed.
    """
    seconds = unit_seconds(unit) if unit else None
    if unit and not seconds:
        raise InputError(Problem(f"--unit {quoted(unit)} is not a unit of time", "Use s, min, h, d, weeks or years."))
    named = [each for each in (column, start, end, events) if each]
    table = open_log(Path(path), encoding, sheet, named)
    log = read_log(
        table,
        find_layout(table, column, start, end, events),
        unit=seconds,
        day_first=day_first,
        since=None if since is None else str(since),
        until=None if until is None else str(until),
        where={key: str(value) for key, value in (where or {}).items()},
        keep_open=keep_open,
    )
    rate = fit_rate(np.array(log.events), log.since, log.until, log.has_unit)
    if not log.has_durations:
        _add_gaps(log)
    sample, time_unit = _sample(log)
    is_enough = len(sample.ended) - sample.brief >= _LEAST
    if not (is_enough if log.has_durations else rate):
        wanted = f"{_LEAST} finished jobs that took some time" if log.has_durations else "2 events at different times"
        problem = Problem(f"the log is too short: a fit needs at least {wanted}", "Add rows.", log.file)
        raise InputError(problem, *by_cause(log.left_out))
    has_length = bool(sample.finished.size or sample.two_dates.any() or (sample.one_date > sample.day / 2).any())
    if log.has_durations and not has_length:
        cause = "no job is known to pass midnight, so dates alone cannot tell how long jobs take"
        raise InputError(Problem(cause, "Add the times of day, or a column of durations.", log.file))
    candidates = ranked(sample) if is_enough and has_length and not _is_constant(sample) else []
    if log.has_durations and not candidates and not _is_constant(sample):
        raise InputError(Problem("no distribution fits these durations", "Check the longest and shortest.", log.file))
    log.warnings += doubts(log, sample, candidates, rate, time_unit)
    if sample.brief:
        what = ("job took", "jobs took") if log.has_durations else ("gap between events is", "gaps between events are")
        log.notes.append(f"{counted(sample.brief, *what)} 0, which counts as less than the shortest of the others.")
    line = _line(log, sample, candidates, rate, time_unit)
    kind = "durations" if log.has_durations else "events"
    remarks = tuple(log.notes), tuple(log.warnings), tuple(log.left_out)
    return Fit(Path(path).name, kind, time_unit, line, rate, candidates, sample, *remarks)


def _add_gaps(log: Log) -> None:
    gaps: list[float] = np.diff(log.events).tolist()
    last = [log.until - log.events[-1]] if log.until is not None and log.events else []
    if log.events_are_dates:
        log.two_dates, log.open_from_date = gaps, [gap - DAY / 2 for gap in last]
    else:
        log.finished, log.still_open = gaps, last


def _sample(log: Log) -> tuple[Sample, str | None]:
    """In the unit that suits the typical duration."""
    positive, dated = [each for each in log.finished if each > 0], log.one_date + log.two_dates
    # Most differences of dates may be 0, but their mean is that of the durations.
    lengths = positive + [float(np.mean(dated))] * len(dated) if dated else positive
    typical = np.median(lengths) if lengths else 3600.0
    name, seconds = next((name, seconds) for name, seconds, below in _UNITS if typical < below)
    scale = seconds if log.has_unit else 1.0
    finished, still_open, one_date, two_dates, open_from_date = (
        np.sort(np.array(group, dtype=float)) / scale
        for group in (positive, log.still_open, log.one_date, log.two_dates, log.open_from_date)
    )
    brief = len(log.finished) - len(positive)
    sample = Sample(finished, still_open, brief, one_date, two_dates, open_from_date, DAY / scale)
    return sample, name if log.has_unit else None


def _is_constant(sample: Sample) -> bool:
    longest = sample.ended.max() * (1 + 1e-9)
    return bool(np.ptp(sample.ended) <= 1e-9 * longest and (sample.unended <= longest).all())


def _line(log: Log, sample: Sample, candidates: list[Candidate], rate: Rate | None, unit: str | None) -> str:
    if log.has_durations:
        text = offered(candidates, sample).text(unit) if candidates else quantity(sample.ended.mean(), unit)
        return f"restore: {text}"
    assert rate
    if len(sample.ended) >= _LEAST and sample.ended.all() and _is_constant(sample):
        return f"arrivals: {{every: {quantity(sample.ended[0], unit)}}}"
    poisson = next((each.aic for each in candidates if each.name == "exponential"), None)
    # Gaps of 0 mean coarse times or events in groups, and neither says anything about the shape of the gaps.
    if poisson is not None and poisson - candidates[0].aic > _CLEARLY_BETTER and sample.ended.all():
        return f"arrivals: {{every: {candidates[0].text(unit)}}}"
    return rate.line
