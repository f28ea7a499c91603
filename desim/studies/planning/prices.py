"""What a design costs before anything happens: its crews and their hours on duty, spares, reserves, and `--price`.

Spares that are ordered later are left out. They follow the damage, not the design, and count in `cost_total`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from desim.engine.rules import output_columns as c
from desim.engine.rules.output_columns import Columns
from desim.errors import InputError, Problem, suggestion
from desim.model.laws import CONSTANT
from desim.model.loading import Scenario
from desim.model.model import Model
from desim.results.result import Skipped
from desim.runner.block_task import Plan, outputs
from desim.scenario import units
from desim.scenario.mistakes import Mistake
from desim.studies.planning.axes import Axis, model_with, settings_of
from desim.studies.planning.composer import SECTIONS, axes_within
from desim.studies.planning.evaluator import Evaluator
from desim.text import quoted

Point = tuple[float, ...]  # A number for each axis, and last a bit for each protected element.
_CALENDAR = ("horizon", "start_time", "warmup")
_PILOT = 256  # Replications, for the duty of crews whose arrival is random.


def read_prices(axes: Sequence[Axis], prices: Mapping[str, object] | None) -> list[float]:
    """For each unit of each axis."""
    found = dict.fromkeys((axis.name for axis in axes), 0.0)
    for name, price in (prices or {}).items():
        if name not in found:
            raise InputError(Problem(f"{quoted(name)} has a price, but is not varied", suggestion(name, found)))
        try:
            found[name] = units.number(str(price))
        except Mistake as mistake:
            raise InputError(Problem(mistake.cause, mistake.fix, f"--price {name}")) from None
    return list(found.values())


class Prices:
    """Each pool and each stock is priced on its own, so that few of the designs have to be built."""

    def __init__(self, scenario: Scenario, axes: Sequence[Axis], prices: Sequence[float], evaluator: Evaluator) -> None:
        self._scenario, self._axes, self._prices, self._evaluator = scenario, axes, prices, evaluator
        self._items = []
        for field, section in SECTIONS.items():
            for number, item in enumerate(getattr(scenario.model, field)):
                is_called = field == "pools" and item.called_by >= 0 and bool(item.cost_rate)
                starts = (f"{section}.{item.name}.", *_CALENDAR, *["hazards."] * is_called)
                self._items.append((field, number, axes_within(axes, starts)))
        self._costs: dict[tuple[object, ...], float] = {}
        self._duties: dict[tuple[object, ...], float] = {}

    def surcharge(self, point: Point) -> float:
        return sum(price * number for price, number in zip(self._prices, point, strict=False))

    def cost(self, point: Point) -> float:
        """Without pay while needed, which depends on the whole design."""
        total = self.surcharge(point)
        for field, number, bearing in self._items:
            key = (field, number, *(point[at] for at in bearing))
            if key not in self._costs:
                axes = [self._axes[at] for at in bearing]
                texts = [self._axes[at].text_at(point[at]) for at in bearing]
                calendar = tuple(text for axis, text in zip(axes, texts, strict=True) if not axis.is_counted)
                self._costs[key] = self._item_cost(
                    model_with(self._scenario, settings_of(axes, texts)), field, number, calendar
                )
            total += self._costs[key]
        return total

    def _item_cost(self, model: Model, field: str, number: int, calendar: tuple[str, ...]) -> float:
        if field == "spares":
            return model.spares[number].cost * model.spares[number].bought()
        item = model.pools[number] if field == "pools" else model.reserves[number]
        rate = model.pools[number].cost_rate if field == "pools" else 0.0
        if item.count == math.inf:
            if item.cost or rate:
                self._evaluator.notes.append(f"The costs leave out {item.name}, which is unlimited.")
            return 0.0
        if not rate or model.pools[number].is_paid_while_needed:
            return item.count * item.cost
        if (number, calendar) not in self._duties:
            self._duties[number, calendar] = self._duty(model, number)
        return item.count * (item.cost + rate * self._duties[number, calendar])

    def _duty(self, model: Model, number: int) -> float:
        """One crew's time on duty, by the simulator's own calendar."""
        pools = [replace(pool, count=max(pool.count, 1.0)) for pool in model.pools]
        plan = Plan.of(
            replace(model, pools=pools, mission=replace(model.mission, lost_when=-1)), self._evaluator.engine, 2
        )
        is_random = pools[number].called_by >= 0 or pools[number].arrival.family != CONSTANT
        column, span = Columns(model).pool(number, c.DUTY), (0, _PILOT if is_random else 4)
        skipped: list[Skipped] = []
        parts = [reducer.columns(output)[column] for _, output, reducer in outputs(plan, 0, span, skipped)]
        self._evaluator.skipped += [("the pricing of duty", 0, each) for each in skipped]
        duties = np.concatenate(parts)
        if np.ptp(duties) > 1e-9 * duties.max():
            note = f"The cost of {pools[number].name} uses its mean time on duty over {_PILOT} replications."
            self._evaluator.notes.append(note)
        return float(duties.mean())
