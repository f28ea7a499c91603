"""The expected system level after n impacts and t of wear, which stands for G(t, n) where there are many consumers."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from desim.exact import impacts
from desim.exact.budget import Budget
from desim.exact.cdf_table import Floats
from desim.exact.diagram import Ints
from desim.exact.solution import ENUMERATED, SAMPLED
from desim.exact.static import Probe, StaticSystem
from desim.model.model import CONNECTIVITY, LOGIC, Model
from desim.results.intervals import mean_interval
from desim.studies.analysis.aging import Aging
from desim.studies.analysis.findings import Findings, Row, Subject
from desim.studies.analysis.mission import MOST_IMPACTS
from desim.studies.analysis.sampling import draws
from desim.studies.tables import finite

_ENUMERATION_SECONDS = 1.0
_SAMPLING_SECONDS = 1.0  # For each time.
_MOST_SAMPLING_SECONDS = 4.0  # For all of them.
_MOST_SAMPLES = 4000
_COLUMNS = ("level", "low", "high", "G", "G_low", "G_high")
Table = tuple[str, float, dict[str, Floats]]  # A model of impacts, a time, and the columns that apply, each by n.


def add_levels(subject: Subject, findings: Findings, aging: Aging) -> None:
    system = aging.system
    if not subject.system.size or _is_all_or_nothing(subject.model):
        findings.left_out["Expected level after n impacts"] = "needs losses, and several services or consumers"
        return
    span = min(subject.system.size, MOST_IMPACTS)
    is_small = system.size <= math.log2(_ENUMERATION_SECONDS / system.seconds)
    method, tables = (ENUMERATED, _enumerated) if is_small else (SAMPLED, _sampled)
    rows: list[Row] = findings.rows.setdefault("levels", [])
    for model, time, columns in tables(subject, aging, span):
        for n in range(span + 1):
            cells = {name: finite(float(columns[name][n])) if name in columns else None for name in _COLUMNS}
            rows.append({"model": model, "time": time, "impacts": n, **cells, "method": method})


def _is_all_or_nothing(model: Model) -> bool:
    first, *others = model.services
    return not others and (
        first.kind == LOGIC or (first.kind == CONNECTIVITY and np.count_nonzero(first.network.demand) == 1)
    )


def _every_level(system: StaticSystem) -> Floats:
    """By state, in which a bit is set for each lost variable. A Gray code changes one variable a step."""
    probe, levels = Probe(system, Budget(_ENUMERATION_SECONDS)), np.zeros(2**system.size)
    levels[0] = probe.level()
    for step in range(1, len(levels)):
        variable = (step & -step).bit_length() - 1
        (probe.restore if variable in probe.lost else probe.lose)(variable)
        levels[step ^ (step >> 1)] = probe.level()
    return levels


def _enumerated(subject: Subject, aging: Aging, span: int) -> Iterator[Table]:
    size, levels = subject.system.size, _every_level(aging.system)
    hits = np.array([state.bit_count() for state in range(2**size)])
    for time, lasts in aging.lasts.items():
        expected = levels.copy()
        for variable, chance in enumerate(lasts):
            spared, lost = expected.reshape(-1, 2, 2**variable).swapaxes(0, 1)
            spared[:] = chance * spared + (1 - chance) * lost
        by_hits = np.bincount(hits, expected[: 2**size]) / np.bincount(hits)
        for model in ("any", "intact"):
            level = np.array(list(islice(impacts.survival(by_hits, size, model == "intact"), span + 1)))
            yield model, time, {"level": level} | ({"G": level / level[0]} if level[0] else {})


def _sampled(subject: Subject, aging: Aging, span: int) -> Iterator[Table]:
    size, random = subject.system.size, subject.random("levels")
    most = 1.0 if aging.system.is_surely_monotone else math.inf
    for time, lasts in aging.lasts.items():
        probe = Probe(aging.system, Budget(min(_SAMPLING_SECONDS, _MOST_SAMPLING_SECONDS / len(aging.lasts))))
        samples = draws(probe.budget, subject.samples, _MOST_SAMPLES)
        intact = np.array([_one_history(probe, lasts, random.choice(size, span, False), random) for _ in samples])
        distinct = np.zeros(intact.shape, int)  # How many elements n hits anywhere have taken.
        for n in range(span):
            distinct[:, n + 1] = distinct[:, n] + (random.random(len(intact)) >= distinct[:, n] / size)
        yield "any", time, _estimates(np.take_along_axis(intact, distinct, 1), most)
        yield "intact", time, _estimates(intact, most)


def _one_history(probe: Probe, lasts: Floats, order: Ints, random: np.random.Generator) -> list[float]:
    probe.reset(np.flatnonzero(random.random(len(lasts)) >= lasts).tolist())
    levels = [probe.level()]
    for variable in order.tolist():
        if variable not in probe.lost:
            probe.lose(variable)
        levels.append(probe.level())
    return levels


def _estimates(levels: Floats, most_ratio: float) -> dict[str, Floats]:
    """From levels by sample and n. The ratio's interval is that of its linear part, since both sides share samples."""
    mean = levels.mean(0)
    columns = [mean, *_interval(levels, 1.0)]
    if mean[0]:
        ratio = mean / mean[0]
        columns += [ratio, *_interval(ratio + (levels - ratio * levels[:, :1]) / mean[0], most_ratio)]
    return dict(zip(_COLUMNS, columns, strict=False))


def _interval(samples: Floats, most: float) -> tuple[Floats, Floats]:
    mean = samples.mean(0)
    return mean_interval(len(samples), mean, ((samples - mean) ** 2).mean(0), ((samples - mean) ** 3).mean(0), most)
