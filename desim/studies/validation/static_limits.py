"""Comparisons with R(n): the scenario's system under a salvo, with no repair."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from desim.exact.budget import Intractable
from desim.exact.solution import Solution
from desim.exact.static import StaticSystem, exposed_losses, timeless
from desim.model.loading import Scenario
from desim.results.result import Result
from desim.studies.analysis.salvos import even_hazard, salvo, still_working
from desim.studies.analysis.survival import exact_curve, uncontained_solution
from desim.studies.validation.assumptions import require
from desim.studies.validation.readings import Reading, RuledOut, share

_MOST_IMPACTS = 200
_MOST_COMPARED = 12
_SETTLED = 0.005


class StaticLimits:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, model = scenario, timeless(scenario.model)
        self._system = StaticSystem(model, exposed_losses(model))

    @cached_property
    def _contained(self) -> Solution:
        return Solution(self._system)

    def plan(
        self, avoids_damaged: bool, is_contained: bool
    ) -> tuple[Scenario, Callable[[Result], Iterator[Reading]], int]:
        """What to simulate, how to read it, and how many points its curves need."""
        system, model = self._system, self._system.model
        require(system.size, "no element can be damaged")
        is_final = model.mission.lost_when >= 0 and not system.is_surely_monotone
        require(not is_final, "a system that is lost stays lost, even where a further loss would undo lost_when")
        exposed = {loss.element for loss in system.losses}
        is_nested = any(inner in exposed for each in exposed for inner in model.elements.contents[each])
        require(not (avoids_damaged and is_nested), "one hit can damage several of the exposed elements")
        require(is_contained or (model.cascades and model.hazards), "no hazard can start a cascade")
        try:
            values = exact_curve(
                self._contained if is_contained else uncontained_solution(system), avoids_damaged
            ).values
        except Intractable as reason:
            raise RuledOut(f"R(n) cannot be had exactly, because {reason}") from None
        impacts = min(int(max(np.flatnonzero(abs(values - values[-1]) > _SETTLED), default=0)) + 1, _MOST_IMPACTS)

        def read(result: Result) -> Iterator[Reading]:
            working = still_working(result)
            for n in range(1, impacts + 1, math.ceil(impacts / _MOST_COMPARED)):
                yield Reading("R(n)", "impacts", n, float(values[n]), share(float(working[n]), result.replications))

        return (
            salvo(self._scenario, model, even_hazard(system, avoids_damaged), impacts, is_contained),
            read,
            impacts + 1,
        )
