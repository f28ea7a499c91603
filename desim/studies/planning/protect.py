"""What to protect first."""

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from desim.errors import InputError, Problem
from desim.model.loading import Scenario
from desim.runner.simulate import DEFAULT_REPLICATIONS, whole_number
from desim.studies.planning.candidates import COST, check_budget, most_promising_first, priced, selected
from desim.studies.planning.checkpoint import Question
from desim.studies.planning.doubts import Caps, Doubt
from desim.studies.planning.evaluator import Running, checked_count
from desim.studies.planning.goals import checked_metrics, score, sign_of
from desim.studies.planning.pairing import gain
from desim.studies.planning.protect_check import checked
from desim.studies.planning.protect_search import MOST_TRIED, Protected, ProtectSearch
from desim.studies.planning.resumable import open_evaluator
from desim.studies.planning.single_losses import single_losses
from desim.studies.planning.study import Row, Study, band, basics, frame, note_restrictions

DEFAULT_PICK, MOST_PICKED = 3, 30
_RANKED = 12


@dataclass(eq=False)
class Protection(Study):
    """Made by `protect`. `docs/planning.md` describes its frames."""

    metric: str
    best: list[str]  # The set to protect together. It is empty if nothing was ever damaged.
    doubt: Doubt  # What could still turn the answer.
    budget: float | None = field(repr=False)
    cost: float | None = field(repr=False)  # Of the set, if there is a budget.
    fresh_seed: int = field(repr=False)
    counts: dict[str, int] = field(repr=False)  # Of the elements at each step of the screening.
    each: int = field(repr=False)  # Replications behind each figure.
    longest: int = field(repr=False)  # Those in which rare events were looked for.

    ranking = frame("ranking")
    sets = frame("sets")
    members = frame("members")

    @property
    def settled(self) -> bool:
        return self.doubt is None

    def _findings(self) -> dict[str, Any]:
        return {
            **{"metric": self.metric, "best": self.best, "fresh_seed": self.fresh_seed, "screening": self.counts},
            **{"budget": self.budget, "cost": self.cost, "settled": self.settled, "doubt": self.doubt},
        }


def protect(
    scenario: Scenario,
    metric: str = "mission_success",
    *,
    pick: int | None = None,
    budget: float | None = None,
    elements: object = "all",
    replications: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    jobs: int | None = None,
    cluster: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Protection:
    """Rank elements by how much `metric` gains when each is made immune, and choose a set to protect together.

    The set has `pick` elements, by default 3. With `budget`, it is the best whose `protect_cost` attributes add up to
    no more. `elements` is a selector of the candidates. The reported gains come from `replications` that the search
    has not seen: by default 2,000, or up to 200,000 where a rare event could turn the answer.
    """
    model, count = scenario.model, checked_count(replications, DEFAULT_REPLICATIONS)
    if not sign_of(checked_metrics(model, metric)[0]):
        raise InputError(Problem(f"neither more nor less {metric} is a gain", "Choose a metric such as downtime."))
    if pick is not None or budget is None:
        pick = whole_number("pick", DEFAULT_PICK if pick is None else pick, 1, MOST_PICKED)
    candidates = selected(scenario, elements, "--elements")
    costs = {} if budget is None else _affordable(priced(scenario, candidates), budget)
    candidates, most_ranked = list(costs) or candidates, max(_RANKED, 2 * (pick or 0))
    expected = count * (min(len(candidates), most_ranked) + 3 + min(len(candidates), MOST_TRIED) // 2)
    running = Running(seed, engine, jobs, cluster, progress, checkpoint, resume)
    asked = {"metric": metric, "pick": pick, "budget": budget, "elements": candidates, "reps": replications}
    question = Question("protect", [scenario], asked)
    with open_evaluator("Protecting", model, [metric], running, expected, question) as evaluator:
        evaluator.say(
            f"Weighing {len(candidates):,} elements, with roughly {expected:,} replications, or more if need be."
        )
        search = ProtectSearch(model, evaluator, count, pick or math.inf, math.inf if budget is None else budget, costs)
        (scouted,) = search.run([frozenset()], count)
        note_restrictions(evaluator, scouted.estimates, [metric])
        exposed, tried = most_promising_first(model, candidates, scouted), max(MOST_TRIED, most_ranked)
        order = [min(each) for each in search.race((frozenset([each]) for each in exposed[:tried]), most_ranked)]
        leaders = [min(each) for each in search.ranked((frozenset([each]) for each in order[:most_ranked]), count)]
        first, *rivals = search.best_sets([*leaders, *order[most_ranked:], *exposed[tried:]])
        chosen, runner_up, count, doubt, longest = checked(
            search, first, candidates, rivals, Caps.of(count, replications)
        )
        top = frozenset[int]()
        for element in leaders:
            top |= {element} if search.fits(top | {element}) else set()
        ranking = _ranking(search, list(dict.fromkeys([*leaders, *sorted(chosen)])), count)
        named = {"nothing": frozenset[int](), "best": chosen, "top_ranked": top, "everything": frozenset(candidates)}
        named |= {} if runner_up is None else {"runner_up": runner_up}
        rows = {"ranking": ranking, **_sets(search, named, count)}
    if budget is None and len(chosen) < (pick or 0):
        evaluator.notes.append(f"Only {len(chosen)} of the candidates were seen to be damaged, so no more are picked.")
    by_gain, in_order = [row["element"] for row in rows["members"]], [model.elements.ids[n] for n in sorted(chosen)]
    damaged = len({*exposed, *chosen})
    return Protection(
        *basics(scenario, evaluator),
        rows,
        metric=metric,
        best=by_gain if budget is None else in_order,
        doubt=doubt,
        budget=budget,
        cost=None if budget is None else search.cost(chosen),
        fresh_seed=evaluator.fresh_seed,
        counts={"candidates": len(candidates), "damaged": damaged, "simulated": len(order), "ranked": len(ranking)},
        each=count,
        longest=longest,
    )


def _affordable(costs: dict[int, float], budget: float) -> dict[int, float]:
    check_budget(budget)
    if not (found := {element: cost for element, cost in costs.items() if cost <= budget}):
        cause = f"nothing fits the budget of {budget:,.12g}: the least {COST} is {min(costs.values()):,.12g}"
        raise InputError(Problem(cause, "Raise the budget, or give it in the unit of the costs."))
    return found


def _ranking(search: ProtectSearch, elements: list[int], count: int) -> list[Row]:
    metric, model = search.metric, search.model
    base, *samples = search.run([frozenset(), *(frozenset([each]) for each in elements)], count, True)
    ranked = sorted(zip(elements, samples, strict=True), key=lambda p: -score(p[1].estimates[metric], sign_of(metric)))
    solo = single_losses(model, elements)
    return [
        {"element": model.elements.ids[element], "label": model.elements.labels[element]}
        | band("value", sample.estimates[metric])
        | band("gain", gain(sample, base, metric))
        | {"is_tied_with_first": at > 0 and not gain(ranked[0][1], sample, metric).low > 0}
        | {"is_single_point": solo[element].is_fatal, "cost": search.costs.get(element)}
        for at, (element, sample) in enumerate(ranked)
    ]


def _sets(search: ProtectSearch, named: dict[str, Protected], count: int) -> dict[str, list[Row]]:
    metric, elements, chosen = search.metric, search.model.elements, named["best"]
    samples = dict(zip(named, search.run(named.values(), count, True), strict=True))
    sets = [
        {"set": name, "count": len(named[name]), "cost": search.cost(named[name]) if search.costs else None}
        | {"elements": None if name == "everything" else [elements.ids[each] for each in sorted(named[name])]}
        | band("value", sample.estimates[metric])
        | band("gain", gain(sample, samples["nothing"], metric))
        for name, sample in samples.items()
    ]
    without = search.run([chosen - {each} for each in sorted(chosen)], count, True)
    members = [
        {"element": elements.ids[each], "label": elements.labels[each], "cost": search.costs.get(each)}
        | band("gain", gain(samples["best"], sample, metric))
        for each, sample in sorted(
            zip(sorted(chosen), without, strict=True), key=lambda p: score(p[1].estimates[metric], sign_of(metric))
        )
    ]
    return {"sets": sets, "members": members}
