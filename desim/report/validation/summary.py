"""A validation in words and rows, for the terminal and the page alike."""

from desim.report import formatting
from desim.studies.validation.outcome import Comparison, Validation
from desim.text import counted, joined

CHECK_HEADERS = ("Check", "Case", "Replications", "Figures", "Largest difference", "Verdict")
FIGURE_HEADERS = ("Check", "Figure", "Exact", "Simulated", "Difference", "Verdict")


def verdict(validation: Validation) -> list[str]:
    count, wrong = len(validation.rows), sum(not row.agrees for row in validation.rows)
    if not count:
        return ["No exact result applies to this scenario, so nothing was compared."]
    figures = counted(count, "figure")
    first = f"The simulation agrees with the exact results: {figures} compared, and none is out of tolerance."
    if wrong:
        first = f"The simulation DISAGREES with the exact results, on {wrong:,} of {figures}."
    return [
        first,
        f"The tolerance is about {validation.tolerance:.1f} standard errors (SE), plus any allowance for an intact "
        "start, so that a right engine fails once in 10,000 seeds.",
    ]


def _word(agrees: bool) -> str:
    return "agrees" if agrees else "DISAGREES"


def check_rows(validation: Validation) -> list[list[str]]:
    return [
        [
            each.check,
            each.case,
            f"{each.replications:,}",
            f"{each.comparisons:,}",
            f"{each.largest_error:.1f} SE",
            _word(each.agrees),
        ]
        for each in validation.summaries
    ]


def figure_row(row: Comparison, time_unit: str) -> list[str]:
    place = f"{formatting.number(row.at)} {time_unit}" if row.axis.startswith("time") else formatting.number(row.at)
    name = f"{row.quantity}, {row.axis} = {place}" if row.axis else row.quantity
    values = [formatting.number(value, 4) for value in (row.exact, row.simulated)]
    return [row.check, name, *values, f"{row.errors:+.1f} SE", _word(row.agrees)]


def furthest_rows(validation: Validation) -> list[Comparison]:
    """Of each quantity, the figure that is furthest out."""
    furthest: dict[tuple[str, str, str], Comparison] = {}
    for row in validation.rows:
        other = furthest.setdefault((row.case, row.check, row.quantity), row)
        if (not row.agrees, abs(row.errors)) > (not other.agrees, abs(other.errors)):
            furthest[row.case, row.check, row.quantity] = row
    return list(furthest.values())


def reasons(validation: Validation) -> list[str]:
    """Checks that one assumption rules out share a line."""
    by_reason: dict[str, list[str]] = {}
    for check, reason in validation.reasons.items():
        by_reason.setdefault(reason, []).append(check)
    return [f"{joined(checks, 12)}: {reason}." for reason, checks in by_reason.items()]
