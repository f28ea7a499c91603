"""The elements that a study may protect: which they are, what each costs, and which are the most promising."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from desim.errors import InputError, Problem
from desim.model.loading import Scenario
from desim.model.model import Model
from desim.scenario import units
from desim.scenario.catalog import FileLine
from desim.scenario.document import as_typed
from desim.scenario.mistakes import Mistake
from desim.scenario.yaml_tree import parse_document
from desim.studies.planning.axes import split_values
from desim.studies.planning.sample import Sample
from desim.studies.planning.single_losses import single_losses
from desim.text import quoted

COST = "protect_cost"
_MOST_EXAMINED = 2000


def selected(scenario: Scenario, selector: object, flag: str) -> list[int]:
    if isinstance(selector, str) and selector not in scenario.catalog.index:
        parsed = parse_document(f"[{selector}]" if len(split_values(selector)) > 1 else selector, flag)
        if parsed.problems:
            raise InputError(*parsed.problems)
        selector = parsed.root
    try:
        elements = scenario.catalog.select(as_typed(selector))
    except Mistake as mistake:
        raise InputError(Problem(mistake.cause, mistake.fix, flag)) from None
    if not (candidates := [each for each in elements if not scenario.model.elements.immune[each]]):
        raise InputError(Problem(f"all of {quoted(selector)} is immune already", "Select other elements."))
    return candidates


def check_budget(budget: float | None) -> None:
    if budget is not None and not math.isfinite(budget):
        raise InputError(Problem(f"the budget cannot be {budget}", "Give an amount in the unit of the costs."))


def priced(scenario: Scenario, elements: Sequence[int]) -> dict[int, float]:
    """Those that have a `protect_cost`, with it."""
    catalog, costs = scenario.catalog, {}
    for element in (each for each in elements if COST in catalog.attributes[each]):
        try:
            costs[element] = units.amount(catalog.substitute(catalog.attributes[element][COST], element))
        except Mistake as mistake:
            cause, origin = (
                f"the {COST} of {quoted(catalog.ids[element])}: {mistake.cause}",
                catalog.origin_of(element, COST),
            )
            if isinstance(origin, FileLine):
                raise InputError(Problem(cause, mistake.fix, origin.file, origin.line)) from None
            raise InputError(scenario.problem(origin, cause, mistake.fix)) from None
    if not costs:
        fix = f"Give it to each element that can be hardened, as in assign: [{{elements: all, set: {{{COST}: 5}}}}]."
        raise InputError(Problem(f"no candidate has the attribute {COST}", fix, scenario.document.file))
    return costs


def most_promising_first(model: Model, elements: Sequence[int], run: Sample) -> list[int]:
    """Those that were ever damaged, from one run and the structure alone.

    Several signs take turns, since each misses what another sees.
    """
    time, damaged, blamed = run.tally.sums["elements"]
    exposed = [each for each in elements if damaged[each] or time[each]]
    members, contents = np.array(exposed, int), model.elements.contents
    usual = time * (blamed.sum() / (time.sum() or 1.0))
    signs = [(blamed - usual) / np.sqrt(usual + 1) * (blamed > 0), blamed, time]
    harm = np.zeros(len(time))
    examined = members[np.argsort(-time[members], kind="stable")[:_MOST_EXAMINED]].tolist()
    for element, loss in single_losses(model, examined).items():
        harm[element] = (loss.level_lost + loss.is_fatal) * time[element]
    signs.insert(0, harm)
    if run.metrics[0].startswith(("loss", "cost")):
        loss_of = model.elements.loss
        signs.insert(0, damaged * [own + sum(loss_of[n] for n in contents[at]) for at, own in enumerate(loss_of)])
    orders = [
        [element for element in members[np.argsort(-sign[members], kind="stable")].tolist() if sign[element] > 0]
        for sign in signs
    ]
    in_turn = (element for row in zip_longest(*orders) for element in row if element is not None)
    return list(dict.fromkeys([*in_turn, *exposed]))
