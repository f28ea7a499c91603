"""The models of many designs, from few readings of the scenario.

Counts of crews, spares and reserves multiply the designs, but each changes only its own pool or stock. So each of those
is resolved once for each of its values, and a design is put together from them.
"""

import pickle
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from desim.model.loading import Scenario
from desim.model.model import Model
from desim.studies.planning.axes import Axis, model_with, settings_of

SECTIONS = {"pools": "crews", "spares": "spares", "reserves": "reserves"}  # A model's lists, and where each is stated.
Texts = tuple[str, ...]  # A value for each axis.


class Composer:
    def __init__(self, scenario: Scenario, axes: Sequence[Axis]) -> None:
        self._scenario, self._axes = scenario, axes
        self._others = [at for at, axis in enumerate(axes) if not axis.is_counted]
        self._counts = {
            (field, number): bearing
            for field, section in SECTIONS.items()
            for number, item in enumerate(getattr(scenario.model, field))
            if (bearing := [at for at in axes_within(axes, (f"{section}.{item.name}.",)) if at not in self._others])
        }
        self._items: dict[tuple[object, ...], Any] = {}
        self._base = lru_cache(8)(self._resolve_base)

    def model(self, texts: Texts) -> Model:
        """The same as the scenario gives with all those settings."""
        every = range(len(texts))
        if self._counts and all(len({*self._others, *each}) < len(texts) for each in self._counts.values()):
            base, rest = self._base(tuple(texts[at] if at in self._others else "" for at in every))
            lists: dict[str, Any] = {field: list(getattr(base, field)) for field in SECTIONS}
            for (field, number), bearing in self._counts.items():
                key = (field, number, *(texts[at] for at in (*self._others, *bearing)))
                if key not in self._items:
                    model = self._resolve(texts, [*self._others, *bearing])
                    self._items[key] = getattr(model, field)[number] if _all_else(model) == rest else None
                lists[field][number] = self._items[key]
            if all(item is not None for items in lists.values() for item in items):
                return replace(base, **lists)
        return self._resolve(texts, every)

    def _resolve_base(self, texts: Texts) -> tuple[Model, bytes]:
        model = self._resolve(texts, self._others)
        return model, _all_else(model)

    def _resolve(self, texts: Texts, used: Sequence[int]) -> Model:
        return model_with(self._scenario, settings_of([self._axes[at] for at in used], [texts[at] for at in used]))


def axes_within(axes: Sequence[Axis], starts: tuple[str, ...]) -> list[int]:
    return [at for at, axis in enumerate(axes) if any(path.startswith(starts) for path in axis.paths)]


def _all_else(model: Model) -> bytes:
    return pickle.dumps(replace(model, pools=[], spares=[], reserves=[]))
