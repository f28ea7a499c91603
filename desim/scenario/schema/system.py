"""The system, its services and its mission."""

from typing import Annotated, Any

from pydantic import Field

from desim.scenario import fields as f
from desim.scenario import shapes, units
from desim.scenario.schema.section import Section, key


def _as_is(shape: shapes.Shape) -> f.Read:
    return f.plain(lambda raw: raw, shape)


class Assignment(Section):
    """Attributes to add to elements."""

    elements: Annotated[Any, _as_is(shapes.SELECTOR)]
    set: Annotated[Any, _as_is(shapes.ATTRIBUTES)]


class System(Section):
    """The nodes and links, written here or imported."""

    source: Annotated[Any, _as_is(shapes.IMPORT)] = Field(None, alias="import")
    nodes: Annotated[Any, _as_is(shapes.NODES)] = None
    links: Annotated[Any, _as_is(shapes.LINKS)] = None
    directed: f.Flag | None = None
    assign: list[Assignment] = []
    damage_states: dict[str, f.Share] = {}


class Service(Section):
    required: f.Share = key(
        "Level required", "The service is down below this share, such as 95%. By default 100%.", 1.0
    )
    weight: f.Amount = key("Weight", "Its weight in the level of the whole system. By default 1.", 1.0)
    critical: f.Flag = key("Critical", "Whether it is an outage when this service is down. By default true.", True)
    loss_rate: f.MoneyRate = key("Cost while down", "Such as 5000 per h.", 0.0)
    shortfall_cost: f.Amount = key("Cost of unmet demand", "For one unit of demand, and one unit of time.", 0.0)


class CapacityService(Service):
    """Running capacity over demand."""

    kind: Annotated[str, f.one_of("capacity")] = key("Kind", "Its level is the running capacity over the demand.")
    members: f.Selector | None = key("Members", "The elements whose capacity counts. By default all nodes.", None)
    demand: f.Demand | None = key("Demand", "By default the members' whole capacity.", None)
    demand_unit: f.UnitName = key("Unit of demand", "What reports call it, such as MW. Nothing is converted.", "")


class LogicService(Service):
    """Up while an expression holds."""

    kind: Annotated[str, f.one_of("logic")] = key("Kind", "It is up while its rule holds.")
    rule: f.Expression = key("Up while", "A condition, such as pump_1 or pump_2.")


class NetworkService(Service):
    """What reaches consumers from sources."""

    kind: Annotated[str, f.one_of("connectivity", "flow")] = key(
        "Kind", "With connectivity, any path to a source will do. With flow, capacities and supplies count too."
    )
    sources: f.Selector = key("Sources", "The nodes that supply it.")
    consumers: f.Selector = key("Consumers", "The nodes that it must reach.")
    through: f.Selector | None = key("Carried by", "By default all links.", None)
    demand_unit: f.UnitName = key("Unit of demand", "What reports call it, such as MW. Nothing is converted.", "")
    report_by: Annotated[tuple[str, ...], f.several(f.plain(units.text_of, shapes.TEXT))] = key(
        "Report by", "A column that groups the consumers, such as district.", ()
    )


class PowerService(NetworkService):
    """Demand served under DC power flow."""

    kind: Annotated[str, f.one_of("power")] = key(
        "Kind", "Its level is the share of demand that is served under DC power flow."
    )
    dispatch: Annotated[str, f.one_of("proportional", "optimal")] = key(
        "Dispatch", "Only optimal heeds the limits of links.", "proportional"
    )


class Phase(Section):
    """A part of the mission, with the services that it needs."""

    name: f.Text | None = key("Name", "What reports call this phase.", None)
    until: f.PositiveDuration = key("Until", "Its end, counted from time 0.")
    services: Annotated[tuple[int, ...], f.several(f.named("services"))] | None = key(
        "Services", "Those that count in it. By default all.", None
    )
    max_outage: f.Duration | None = key("Longest outage allowed", "By default the mission's.", None)


class Mission(Section):
    """What counts as failure."""

    max_outage: f.Duration | None = key(
        "Longest outage allowed", "The mission fails if one outage lasts longer, such as 8 h.", None
    )
    max_downtime: f.Duration | None = key("Total downtime allowed", "The most time in all outages together.", None)
    min_performance: f.Share | None = key(
        "Least service delivered", "The least mean level over the time simulated, such as 90%.", None
    )
    work: f.PositiveDuration | None = key(
        "Work to be done", "A duration of work at full level, to be done by the end.", None
    )
    lost_when: f.Expression | None = key("Lost when", "A condition. Once it holds, the system is lost for good.", None)
    phases: list[Phase] = key("Phase", "The mission's parts, in order.", [])
    loss: f.Amount = key("Cost of failure", "By default 0.", 0.0)


SERVICE_KINDS: dict[str, type[Service]] = {
    "capacity": CapacityService,
    "connectivity": NetworkService,
    "flow": NetworkService,
    "power": PowerService,
    "logic": LogicService,
}
