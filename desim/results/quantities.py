"""The means and ratios that are estimated from each replication's row."""

import math
from typing import NamedTuple

import numpy as np

from desim.engine.rules import output_columns as c
from desim.engine.rules.output_columns import Columns
from desim.model.model import Model
from desim.results.arrays import Floats

Terms = dict[int, float]  # A weighted sum of a row's columns.
ONE, FAILED = -1, -2  # Two more columns.


class Quantity(NamedTuple):
    """The mean of `terms`, or its ratio to the mean of `over`. It lies from 0 to `most`."""

    name: str
    terms: Terms
    most: float = math.inf
    over: Terms | None = None
    is_complement: bool = False  # What is reported is 1 minus this, which keeps a perfect result exactly 1.
    is_metric: bool = True


def _plus(*sums: Terms) -> Terms:
    return {column: sum(terms.get(column, 0.0) for terms in sums) for terms in sums for column in terms}


def quantities_of(model: Model) -> list[Quantity]:
    """In the order in which they are reported."""
    at, horizon, size = Columns(model), model.horizon, len(model.elements.ids)
    found = [
        Quantity("availability", {c.DOWNTIME: 1 / horizon}, 1, is_complement=True),
        Quantity("performance", {c.LOST_OUTPUT: 1 / horizon}, 1, is_complement=True),
        Quantity("unrepaired_mean", {c.UNREPAIRED_TIME: 1 / horizon}, size),
        Quantity("downtime", {c.DOWNTIME: 1}, horizon),
        Quantity("outages", {c.OUTAGES: 1}),
        Quantity("impacts", {c.IMPACTS: 1}),
        Quantity("damaged_primary", {c.PRIMARY: 1}),
        Quantity("damaged_secondary", {c.SECONDARY: 1}),
        Quantity("damaged_wear", {c.WORN: 1}),
        Quantity("completion_time", {c.COMPLETION_TIME: 1}, horizon, {c.COMPLETED: 1}),
    ]
    for number, pool in enumerate(model.pools):
        duty = {at.pool(number, c.DUTY): pool.count if pool.count < math.inf else 0.0}
        found.append(Quantity(f"crew.{pool.name}.utilization", {at.pool(number, c.BUSY): 1}, 1, duty))
        waiting, joined = {at.pool(number, c.WAITING): 1.0}, {at.pool(number, c.JOINED): 1.0}
        found.append(Quantity(f"crew.{pool.name}.wait", waiting, model.follow_up_end(), joined))
    for number, reserve in enumerate(model.reserves):
        held = {at.reserve(number, c.IN_USE): reserve.count if reserve.count < math.inf else 0.0}
        found.append(Quantity(f"reserve.{reserve.name}.utilization", {at.reserve(number, c.UNITS_TAKEN): 1}, 1, held))
    for number, service in enumerate(model.services):
        down = {at.service(number, c.TIME_DOWN): 1 / horizon}
        found.append(Quantity(f"service.{service.name}.availability", down, 1, is_complement=True))
        found.append(Quantity(f"service.{service.name}.shortfall", {at.service(number, c.SHORTFALL): 1}))
    found += _of_customers(model, at)
    return found + _money(model, at) + [each._replace(is_metric=False) for each in _details(model, at)]


def _of_customers(model: Model, at: Columns) -> list[Quantity]:
    found = []
    for number, customers in enumerate(model.customers):
        name = f"service.{model.services[customers.service].name}"
        time, spells = {at.customers(number, c.CUSTOMER_TIME): 1.0}, {at.customers(number, c.CUSTOMER_SPELLS): 1.0}
        found += [Quantity(f"{name}.saidi", time, model.horizon), Quantity(f"{name}.saifi", spells)]
        found.append(Quantity(f"{name}.caidi", time, model.horizon, spells))
        found.append(
            Quantity(f"{name}.out_at_horizon", {at.customers(number, c.OUT_AT_HORIZON): 1}, 1, is_metric=False)
        )
    return found


def _money(model: Model, at: Columns) -> list[Quantity]:
    direct, indirect = {c.DIRECT_LOSS: 1.0}, {c.SECONDARY_LOSS: 1.0, FAILED: model.mission.loss}
    for number, service in enumerate(model.services):
        indirect[at.service(number, c.TIME_DOWN)] = service.loss_rate
        indirect[at.service(number, c.SHORTFALL)] = service.shortfall_cost
    means = {ONE: fixed_cost(model), c.ORDER_COST: 1.0}
    for number, pool in enumerate(model.pools):
        column = c.NEEDED if pool.is_paid_while_needed else c.DUTY
        means[at.pool(number, column)] = pool.cost_rate and pool.cost_rate * pool.count
    if math.inf in means.values():  # Unlimited crews have no price: a ratio over 0 reports that.
        total, resources = Quantity("cost_total", {}, over={}), Quantity("cost_resources", {}, over={})
    else:
        total, resources = Quantity("cost_total", _plus(direct, indirect, means)), Quantity("cost_resources", means)
    paid = {at.pool(n, c.NEEDED): p for n, p in enumerate(model.pools) if p.is_paid_while_needed and p.count < math.inf}
    pay = Quantity("cost_while_needed", {column: p.cost_rate * p.count for column, p in paid.items()}, is_metric=False)
    return [
        *([pay] if paid else []),
        Quantity("loss_direct", direct),
        Quantity("loss_indirect", indirect),
        Quantity("risk_index", direct, 1, _plus(direct, indirect)),
        total,
        resources._replace(is_metric=False),
        Quantity("loss", _plus(direct, indirect), is_metric=False),
    ]


def fixed_cost(model: Model) -> float:
    crews = sum(pool.cost and pool.cost * pool.count for pool in model.pools)
    units = sum(reserve.cost and reserve.cost * reserve.count for reserve in model.reserves)
    return crews + units + sum(spare.cost * spare.bought() for spare in model.spares)


def _details(model: Model, at: Columns) -> list[Quantity]:
    damages = {c.PRIMARY: 1.0, c.SECONDARY: 1.0, c.WORN: 1.0}
    found = [Quantity(f"stage.{name}", {c.FIRST_STAGE + n: 1}, over=damages) for n, name in enumerate(c.STAGES)]
    for number in range(len(model.origin_names())):
        for name, column in (("impacts", c.STRIKES), ("damaged", c.HARMED), ("loss", c.HARM_LOSS)):
            found.append(Quantity(f"origin.{number}.{name}", {at.origin(number, column): 1}))
        found.append(Quantity(f"origin.{number}.downtime", {at.origin(number, c.HARM_DOWNTIME): 1}, model.horizon))
    for number in range(len(model.cascades)):
        found.append(Quantity(f"cascade.{number}.starts", {at.cascade(number, c.STARTS): 1}))
        found.append(Quantity(f"cascade.{number}.damaged", {at.cascade(number, c.CAUGHT): 1}))
        found.append(Quantity(f"cascade.{number}.in_failure", {at.cascade(number, c.IN_FAILURE): 1}, 1))
        starts = {at.cascade(number, c.STARTS): 1.0}
        for column, name in enumerate(c.RACE_OUTCOMES, c.CONTAINED_FIRST):
            found.append(Quantity(f"cascade.{number}.{name}", {at.cascade(number, column): 1}, 1, starts))
    return found


class Quantities:
    """Plain means first, then ratios."""

    def __init__(self, model: Model) -> None:
        self.reported = quantities_of(model)
        self.ordered = sorted(self.reported, key=lambda quantity: quantity.over is not None)
        self.position = {quantity.name: position for position, quantity in enumerate(self.ordered)}

    def values(self, columns: Floats, failed: Floats) -> tuple[Floats, Floats]:
        """Numerators and denominators, from rows laid out by column."""
        extra = {ONE: np.ones(len(failed)), FAILED: failed}

        def sums(every: list[Terms]) -> Floats:
            # No matrix product: its order of addition can depend on the machine and its threads.
            found = np.zeros((len(every), len(failed)))
            for total, terms in zip(found, every, strict=True):
                for column, weight in terms.items():
                    if weight:
                        values = extra[column] if column < 0 else columns[column]
                        total += values if weight == 1 else weight * values
            return found

        return sums([each.terms for each in self.ordered]), sums([e.over for e in self.ordered if e.over is not None])
