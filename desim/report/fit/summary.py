"""A fit in plain words, for the terminal and the page."""

from functools import partial

from desim.report import formatting
from desim.report.formatting import TextTable
from desim.studies.fit.doubts import is_far, offered
from desim.studies.fit.fit import Fit
from desim.studies.fit.rate import Rate
from desim.text import counted, joined

_AS_GOOD = 2.0  # In AIC.


def _time(fit: Fit, value: float | None) -> str:
    return formatting.duration(value, fit.time_unit, fit.time_unit) if fit.time_unit else formatting.number(value)


def _mean(fit: Fit, row: dict[str, float]) -> str:
    return formatting.with_interval(row["mean"], row["mean_low"], row["mean_high"], partial(_time, fit))


def _rate(rate: Rate) -> str:
    per = {"d": "day", "h": "hour", "min": "minute", "s": "second", "year": "year", None: "unit of time"}[rate.per]
    return f"{formatting.number(rate.value)} per {per} (95% interval {formatting.interval(rate.low, rate.high)})"


def headline(fit: Fit) -> list[str]:
    if fit.kind == "events" and fit.rate:
        lines = [f"The {fit.rate.events:,} events come at a rate of {_rate(fit.rate)}."]
        return lines + ["Their gaps are not those of purely random events."] * (fit.line != fit.rate.line)
    still_open = f", and {fit.censored:,} still open, whose time so far counts as a minimum" if fit.censored else ""
    basis = f"It rests on {counted(fit.finished, 'finished job')}{still_open}."
    if fit.left_out:
        basis += f" {counted(len(fit.left_out), 'row was', 'rows were')} left out."
    if not (rows := fit.rows()):
        return [f"Jobs take {_time(fit, fit.sample.ended.mean())}, with no spread to fit.", basis]
    best, close = rows[0], [row["distribution"] for row in rows[1:] if row["delta_aic"] <= _AS_GOOD]
    first, best = best, rows[fit.candidates.index(offered(fit.candidates, fit.sample))]
    if fit.sample.hides_spread:
        shape = (
            f"Dates alone say little of the spread, so the {best['distribution']} distribution is only one that fits."
        )
        return [f"Jobs take a mean of {_mean(fit, best)}, if they start at any hour alike.", shape, basis]
    own = fit.sample.own_mean()
    caveat = f" The log's own mean is {_time(fit, own)}, though." if own and is_far(best["mean"], own) else ""
    lead = f"The {best['distribution']} distribution fits best, with a mean of {_mean(fit, best)}.{caveat}"
    if best is not first:
        close = []
        lead = (
            f"Use the {best['distribution']} distribution, with a mean of {_mean(fit, best)}. "
            f"The {first['distribution']} fits slightly better, but its mean of {_time(fit, first['mean'])} "
            f"is far from the log's own, {_time(fit, own)}."
        )
    return [
        lead,
        f"Half of all jobs take up to {_time(fit, best['p50'])}, and nine in ten up to {_time(fit, best['p90'])}.",
        basis,
        *([f"The {joined(close)} fit{'s' * (len(close) == 1)} about as well."] if close else []),
    ]


def ranking(fit: Fit) -> TextTable:
    headers = ["Distribution" if fit.kind == "durations" else "Gaps", "AIC above best", "Mean (95% interval)"]
    rows = [[row["distribution"], f"{row['delta_aic']:.1f}", _mean(fit, row), row["text"]] for row in fit.rows()]
    return [*headers, "In a scenario"], rows


def rate_lines(fit: Fit) -> list[str]:
    """A sentence and a line to paste, where the main line is not the rate already."""
    if fit.rate is None or fit.rate.line == fit.line:
        return []
    if fit.kind == "events":
        return ["As purely random events at the same rate:", fit.rate.line]
    unsteady = "" if fit.rate.is_steady else ", though not steadily"
    return [f"Jobs start at a rate of {_rate(fit.rate)}{unsteady}. For a hazard:", fit.rate.line]
