"""A scenario rebuilt so that the simulator gives R(n): one impact in each unit of time, and no repair."""

from dataclasses import replace

import numpy as np

from desim.exact.cdf_table import Floats
from desim.exact.static import StaticSystem
from desim.model.laws import ENDLESS, INSTANT, law_of
from desim.model.loading import Scenario, load
from desim.model.model import ALWAYS, Model
from desim.model.resolve.tasks import NO_TASK
from desim.model.threats import ANY, INTACT, Cascade, Curve, Hazard
from desim.model.work_plan import NO_WORK_PLAN
from desim.results.result import Result
from desim.scenario.facts import Fact
from desim.scenario.families import constant

_PLAIN = {"format": 1, "horizon": 1, "system": {"nodes": ["a"]}, "hazards": {"hit": {"arrivals": {"at": [0]}}}}


def even_hazard(system: StaticSystem, avoids_damaged: bool) -> Hazard:
    """Single hits that fall evenly on the system's variables, and always get through."""
    size, curves = len(system.model.elements.ids), {}
    for loss in system.losses:
        curves[loss.element] = [Curve(loss.states[0][1], INSTANT)]
    return replace(
        load(_PLAIN).model.hazards[0],
        aim=INTACT if avoids_damaged else ANY,
        reach=list(curves),
        concealment=[0.0] * size,
        resistance=[0] * size,
        curves=[curves.get(element, []) for element in range(size)],
    )


def salvo(scenario: Scenario, model: Model, hazard: Hazard, impacts: int, is_contained: bool) -> Scenario:
    """`model` is the timeless one. Every cascade that can start does, and damage control always wins, or never."""
    times = [number + 0.125 for number in range(impacts)]
    arrivals = replace(hazard.arrivals, steps=[], times=times, start=0.0, end=float(impacts), limit=impacts)
    hazard = replace(hazard, arrivals=arrivals, triggers=[], duration=INSTANT, blocks_work=False, restarts=False)
    hazard = replace(hazard, needs=ALWAYS)  # R(n) counts the impacts that happen.
    rebuilt = replace(
        model,
        horizon=float(impacts),
        warmup=0.0,
        hazards=[hazard],
        wear=[],
        initial=[],
        cascades=[_cascade(model, cascade, hazard, is_contained) for cascade in model.cascades],
        pools=[],
        teams=[],
        work_plan=NO_WORK_PLAN,
        spares=[],
        reserves=[],
        steps=[],
        repairs=[[NO_TASK] * len(model.elements.ids)] * len(model.repairs),
        is_unharmed_random=False,
    )
    return replace(scenario, model=rebuilt)


def still_working(result: Result) -> Floats:
    """In how many replications it is operable after each number of impacts, from 0."""
    operable: Floats = np.array(result.columns_of("curves")["operable"], float)
    return (operable * result.replications).round()


def _cascade(model: Model, cascade: Cascade, hazard: Hazard, is_contained: bool) -> Cascade:
    size = len(model.elements.ids)
    step = law_of(constant(0.5 / size))  # So that the longest chain ends before the next impact.
    if not cascade.spreads:
        return replace(cascade, control=[NO_TASK] * size, delay=[ENDLESS if is_contained else step] * size)
    starts = {each for at, own in enumerate(model.hazards) if cascade.started_by[at] for each in own.reach}
    if is_contained:
        # Where even a moment's fire would count, to contain it is to prevent it.
        is_asked = any(isinstance(fact, Fact) and fact.kind == "active" for fact in model.wiring.signals)
        mildest = {each: hazard.curves[each][0].state for each in hazard.reach}
        starts = set() if is_asked else {each for each in starts if mildest.get(each, 0) >= cascade.state}
    control = replace(NO_TASK, name=cascade.name, exists=True, work=law_of(constant(0.25 / size)))
    return replace(
        cascade,
        started_by=[True],
        control=[control if is_contained else NO_TASK] * size,
        ignition=[float(chance > 0 and element in starts) for element, chance in enumerate(cascade.ignition)],
        neighbors=[
            [replace(each, crossing=float(each.crossing > 0), spread=step) for each in own] for own in cascade.neighbors
        ],
        delay=[ENDLESS] * size,
    )
