"""What the loss of one element does to a system that is otherwise whole."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from desim.model.model import Model
from desim.services.system_state import SystemState


class SingleLoss(NamedTuple):
    level_lost: float
    is_fatal: bool  # It is a single point of failure.


def single_losses(model: Model, elements: Iterable[int]) -> dict[int, SingleLoss]:
    """Once batteries are empty."""
    drained = replace(model.elements, backup=[0.0] * len(model.elements.ids))
    structure = SystemState(replace(model, elements=drained))
    structure.reset(0.0)
    level, is_operable, found = structure.level, structure.is_operable, {}
    for element in elements:
        structure.suppose_lost(element)
        structure.settle()
        found[element] = SingleLoss(level - structure.level, is_operable and not structure.is_operable)
        structure.take_back(0)
        structure.settle()
    return found


def with_immune(model: Model, elements: Iterable[int]) -> Model:
    immune = list(model.elements.immune)
    for element in elements:
        immune[element] = True
    return replace(model, elements=replace(model.elements, immune=immune))
