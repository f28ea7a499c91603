"""How a search scores a work plan. Every trial is a simulation, by one engine that is kept for the whole search."""

import math
from dataclasses import replace

import numpy as np

from desim.engine.rules import output_columns as c
from desim.engine.rules.output import GROUPS
from desim.model.model import Model
from desim.model.work_plan import WorkPlan
from desim.results.batch import RawOutput, Reducer
from desim.results.quantities import FAILED, ONE, Terms
from desim.runner.block_task import seed_key
from desim.runner.engines import make_runner
from desim.studies.planning.goals import is_chance, sign_of
from desim.studies.planning.recovery_bins import QUANTILES, spell_kind

Score = tuple[float, ...]  # Less is better.
Arrangement = tuple[tuple[int, ...], tuple[int, ...]]  # As `Runner.rearrange` takes it.

_POINTS = 2


class Trials:
    """Scores a model's plan, rearranged, on the same few replications each time."""

    def __init__(self, model: Model, metric: str, engine: str, seed: int, replications: int) -> None:
        self.model, self.plan, self.metric, self.replications = model, model.work_plan, metric, replications
        self.engine, self.seed = engine, seed
        self._runner, self._reducer = make_runner(engine, model, _POINTS), Reducer(model, _POINTS)
        self._key, self._kind = seed_key(seed), spell_kind(model, metric)
        self._quantity = next((each for each in self._reducer.quantities.ordered if each.name == metric), None)
        self.first: Arrangement = (tuple(range(len(self.plan.elements))),) * 2

    def score(self, arrangement: Arrangement) -> Score:
        """The metric decides. Lost output, and then time unrepaired, tell apart what it does not."""
        self._runner.rearrange(*map(list, arrangement))
        if self._runner.run(self._key, 0, self.replications) == 0:
            return (math.inf,)
        output = self._runner.output()
        columns = self._reducer.columns(output)
        scores = (self._loss(output, columns), columns[c.LOST_OUTPUT].mean(), columns[c.UNREPAIRED_TIME].mean())
        return tuple(float(f"{each:.10g}") for each in scores)

    def plan_of(self, arrangement: Arrangement) -> WorkPlan:
        (sequence, crews_of), plan = arrangement, self.plan
        elements, steps = [plan.elements[each] for each in sequence], [plan.steps[each] for each in sequence]
        return replace(plan, elements=elements, steps=steps, crews=[plan.crews[crews_of[each]] for each in sequence])

    def _loss(self, output: RawOutput, columns: "np.ndarray") -> float:
        failed = columns[c.FAIL_POINT] < _POINTS

        def mean(terms: Terms) -> float:
            extra = {ONE: 1.0, FAILED: failed.mean()}
            return float(sum(w * (extra[at] if at < 0 else columns[at].mean()) for at, w in terms.items() if w))

        if self._kind is not None:
            lengths = output.spell_lengths[output.spell_codes // (2 * GROUPS) == self._kind]
            share = QUANTILES.get(self.metric.rpartition(".")[2])
            return float(np.quantile(lengths, share) if share else lengths.mean()) if len(lengths) else 0.0
        if quantity := self._quantity:
            over = 1.0 if quantity.over is None else mean(quantity.over)
            sign = sign_of(self.metric) * (1 if quantity.is_complement else -1)
            return sign * mean(quantity.terms) / over if over else math.inf
        if self.metric.startswith("outcome."):
            share = (columns[c.OUTCOME] == c.OUTCOMES.index(self.metric.removeprefix("outcome."))).mean()
            return -sign_of(self.metric) * float(share)
        return float(failed.mean()) if is_chance(self.metric) else 0.0
