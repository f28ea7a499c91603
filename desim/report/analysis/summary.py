"""An analysis in words and rows, for the terminal and the page alike."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from desim.exact.solution import SAMPLED
from desim.report import formatting
from desim.studies.analysis.findings import Measure
from desim.studies.analysis.outcome import Analysis
from desim.text import MISSING, counted, joined

HEADERS = ("Measure", "Value", "Method", "Remark")
STRUCTURE = {
    "margin_d": "Losses always survived (margin d)",
    "margin_m": "Losses survived at best (margin m)",
    "mean_impacts.any": "Mean impacts to failure, falling anywhere",
    "mean_impacts.intact": "Mean impacts to failure, on intact elements",
    "mean_impacts.uncontained": "Mean impacts to failure, cascades never contained",
    "reliability": "Reliability",
    "reliability_lower": "Tightest lower bound",
    "reliability_upper": "Tightest upper bound",
    "minimal_cuts.count": "Minimal cuts",
    "minimal_paths.count": "Minimal paths",
}
# Each index, and how to read it.
INDICES = {
    "risk_direct": ("Direct risk", "Expected loss from the local damage itself."),
    "risk_indirect": ("Indirect risk", "Expected loss from escalation and lost function."),
    "risk_index": ("Risk index", "The direct share of all risk. Near 1, damage stays local."),
    "chain": ("Chain probability of failure", "Summed over hazards and the damages that they cause."),
    "conditional": ("Conditional index", "The chance of working after the worst such damage."),
    "structural_vulnerability": ("Structural vulnerability", "The chance of failing after the worst single loss."),
    "failure_ratio": ("Failure ratio", "Near 1, no single loss makes failure much likelier."),
    "load": ("Load index", "The share of its intact load that it bears after the worst damage."),
    "reliability_index": ("Reliability index", "The share of its safety margin β left after the worst damage."),
    "beta.intact": ("β, intact", "Standard deviations by which capacity exceeds load."),
    "beta.damaged": ("β, after the worst damage", ""),
    "n_minus_1": ("N−1 index", "The chance of bearing the load after the worst single loss."),
    "load_factor.intact": ("Load borne intact", "As a multiple of the stated demand."),
    "load_factor.damaged": ("Load borne after the worst loss", ""),
    "energy": ("Energy index", "Above 1, every chain dies out before it stops the system."),
    "k_a": ("K_A", "The fewest elements whose losses reach the threshold."),
}
_SHARES = ("reliability", "reliability_lower", "reliability_upper", "chain", "structural_vulnerability", "n_minus_1")
_NEARLY_CERTAIN = 1 - 1e-13
_OF_HAZARD = "mean_impacts.hazard."
_FEW_HITS = 3
_SELDOM = 0.005
_ENDLESS = ("mean_impacts", "load_factor", "energy")


def count(value: int) -> str:
    return f"{value:,}" if value < 10**15 else f"about {Decimal(value):.2e}".replace("e+", " × 10^")


def chance(value: float) -> str:
    """A share, unless it is too near an end to read as one."""
    return formatting.share(value, 2) if value == 0 or value > 1e-6 else formatting.number(value)


def shown(name: str, measure: Measure) -> str:
    value, _, low, high, _ = measure
    show: Callable[[float], str] = chance if name in _SHARES or name.startswith("conditional") else _four_digits
    if isinstance(value, int):
        return count(value)
    if value is None and low is None and high is None:
        return "unlimited" if name.startswith(_ENDLESS) else MISSING
    return formatting.with_interval(value, low, high, show)


def _four_digits(value: float) -> str:
    return formatting.number(value, 4)


def _measures(analysis: Analysis) -> dict[str, Measure]:
    """A float cannot tell a reliability of 1 − 1e-20 from 1, but the chance of failure shows that it is less."""
    measures = dict(analysis.findings.measures)
    if (fails := measures.get("unreliability")) and fails.value and fails.method != SAMPLED:
        for name, measure in measures.items():
            is_chance = name in ("reliability", "reliability_lower", "reliability_upper") or "conditional" in name
            if is_chance and measure.value is not None and measure.value > _NEARLY_CERTAIN:
                measures[name] = measure._replace(value=_NEARLY_CERTAIN)
    return measures


def structure_rows(analysis: Analysis) -> list[list[str]]:
    measures = _measures(analysis)
    titles = list(STRUCTURE.items())
    at = list(STRUCTURE).index("reliability")
    titles[at:at] = [
        (name, f"Mean impacts to failure, of {name.removeprefix(_OF_HAZARD)}")
        for name in measures
        if name.startswith(_OF_HAZARD)
    ]
    return [_row(title, name, measures[name]) for name, title in titles if name in measures]


def currency(analysis: Analysis) -> str:
    return analysis.scenario.units.currency if analysis.scenario else ""


def index_rows(analysis: Analysis) -> list[list[str]]:
    """With one more cell than the headers: how to read it."""
    rows = []
    for key, (title, meaning) in INDICES.items():
        for name, measure in _measures(analysis).items():
            if name == key or name.startswith(f"{key}."):
                lost = f", {name.partition('.')[2]} lost" if key == "conditional" else ""
                if measure.note and measure.value is not None:
                    measure = measure._replace(note=f"{'mostly' if key == 'chain' else 'worst'}: {measure.note}")
                unit = currency(analysis) * (key in ("risk_direct", "risk_indirect"))
                rows.append([*_row(formatting.titled(title + lost, unit), name, measure), meaning])
    return rows


def _row(title: str, name: str, measure: Measure) -> list[str]:
    is_unknown = name.endswith(".count") and measure.value is None
    return [title, shown(name, measure), MISSING if is_unknown else measure.method, measure.note]


def names(analysis: Analysis, elements: Iterable[int], most: int = 8) -> str:
    assert analysis.scenario
    return joined((analysis.scenario.model.elements.labels[each] for each in elements), most) or "nothing"


def headline(analysis: Analysis) -> list[str]:
    measures = analysis.findings.measures
    if not analysis.scenario:
        if (index := measures.get("risk_index")) and index.value is not None:
            direct, indirect = (formatting.number(measures[f"risk_{each}"].value) for each in ("direct", "indirect"))
            return [
                f"The risk index is {formatting.number(index.value, 4)}: "
                f"{formatting.share(1 - index.value)} of the risk is "
                "indirect, from escalation and lost function.",
                f"The direct risk is {direct}, and the indirect {indirect}.",
            ]
        return ["The file has no system, so only the indices that follow from its own numbers are given."]
    if measures["margin_d"].value == -1:
        return ["The system does not work even with nothing lost."]
    return [*_structure(analysis), *_consumers(analysis)]


def _structure(analysis: Analysis) -> list[str]:
    measures = analysis.findings.measures
    if measures["margin_d"].value is None and measures["margin_d"].method != SAMPLED:
        lines = [f"No loss of the elements that can be reached stops the system{_if_starts_succeed(analysis)}."]
        if (spread := measures.get("mean_impacts.uncontained")) and spread.value:
            hits = formatting.with_interval(spread.value, spread.low, spread.high)
            lines.append(f"A cascade can: if none is contained, the mean number of hits that stops it is {hits}.")
        return lines
    return [sentence for sentence in (*_weak_points(analysis), _impacts(analysis)) if sentence]


def _if_starts_succeed(analysis: Analysis) -> str:
    """Where a standby may be slow or fail, a loss that it covers can still bring an outage."""
    has_starts = analysis.scenario and analysis.scenario.model.elements.starters
    return ", once whatever stands by has started" if has_starts else ""


def _weak_points(analysis: Analysis) -> tuple[str, str]:
    points, cuts = analysis.findings.single_points, analysis.findings.sets["cuts"]
    first = f"No single loss stops the system{_if_starts_succeed(analysis)}."
    if points is None:
        first = "There are too many elements to try each one's loss."
    elif points:
        proviso = ", if no reserve stands in" if analysis.scenario and analysis.scenario.model.reserves else ""
        first = f"The system has {counted(len(points), 'single point')} of failure{proviso}: {names(analysis, points)}."
    larger = next((cut for cut in cuts if len(cut.elements) > 1), None)
    if not larger:
        return first, ""
    which = f"The {'next ' if points else ''}smallest cut{' found' if larger.method == SAMPLED else ''}"
    reach = f" One impact of {joined(larger.footprints, word='or')} can reach all of it." if larger.footprints else ""
    return first, f"{which} has {len(larger.elements):,} elements, such as {names(analysis, larger.elements)}.{reach}"


def _impacts(analysis: Analysis) -> str:
    means = {name: curve.mean for name, curve in analysis.findings.curves.items() if curve.mean and curve.mean.value}
    if "any" not in means:
        return ""
    shown = {name: formatting.with_interval(each.value, each.low, each.high) for name, each in means.items()}
    hits = "hit" if shown["any"] == "1" else "hits"
    sentence = f"On average it takes {shown['any']} single {hits} at random to stop it"
    if "uncontained" in means:
        return f"{sentence} if damage control always wins, and {shown['uncontained']} if it never does."
    return f"{sentence}."


class ConsumersLost(NamedTuple):
    """After so many hits anywhere."""

    service: str
    consumers: int
    impacts: int
    mean: float
    none: str  # The chance that none is cut off.
    likely_most: int  # It is exceeded in at most one case in ten.
    method: str


def consumers_lost(analysis: Analysis) -> list[ConsumersLost]:
    found = []
    rows = (row for row in analysis.findings.rows.get("consumers_lost", ()) if row["model"] == "any")
    for (service, consumers, impacts), group in groupby(rows, itemgetter("service", "consumers", "impacts")):
        own = list(group)
        mean = sum(row["lost"] * row["probability"] for row in own)
        first = own[0]
        none = formatting.share_with_interval(
            0.0 if first["lost"] else first["probability"], first["low"], first["high"]
        )
        if first["method"] == SAMPLED and (first["lost"] or first["probability"] < _SELDOM):
            none = "seldom or never seen"
        most = max(row["lost"] for row in own if row["at_least"] > 0.1 + 1e-9)
        found.append(ConsumersLost(service, consumers, impacts, mean, none, most, own[0]["method"]))
    return found


def _consumers(analysis: Analysis) -> list[str]:
    if not (rows := [row for row in consumers_lost(analysis) if 0 < row.impacts <= _FEW_HITS]):
        return []
    row = max(rows, key=lambda each: (each.impacts, each.mean / each.consumers))
    mean = f"about {formatting.number(row.mean, 2)}" if row.method == SAMPLED else formatting.number(row.mean)
    cases = "about" if row.method == SAMPLED else "at least"
    return [
        f"After {counted(row.impacts, 'single hit')} at random, on average {mean} of the {row.consumers:,} consumers "
        f"of {row.service} are cut off, and in {cases} 9 cases out of 10 no more than {row.likely_most:,}."
    ]


def left_out(analysis: Analysis) -> list[str]:
    return [f"{name}: {reason}." for name, reason in analysis.findings.left_out.items()]


def left_out_in_brief(analysis: Analysis) -> list[str]:
    """Indices that the file does not ask for share one line, so that they do not bury what could not be worked out."""
    every = left_out(analysis)
    lines = [line for line in every if ": needs analysis." not in line and ": needs event_tree" not in line]
    if len(every) - len(lines) < 2:
        return every
    return [*lines, f"{len(every) - len(lines)} indices for which the file has no inputs. The report lists them."]
