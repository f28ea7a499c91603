"""The sections of a scenario. `docs/scenario.md` says what each key means."""

from typing import Annotated

from desim.scenario import fields as f
from desim.scenario.dates import Start
from desim.scenario.schema.resources import Control, Delivery, Pool, RepairRule, Reserve, Shift, Spare, Step, Work
from desim.scenario.schema.section import Section, key
from desim.scenario.schema.system import (
    SERVICE_KINDS,
    Assignment,
    CapacityService,
    LogicService,
    Mission,
    NetworkService,
    Phase,
    PowerService,
    Service,
    System,
)
from desim.scenario.schema.threats import (
    CASCADE_KINDS,
    Area,
    Arrivals,
    Cascade,
    Hazard,
    InitialDamage,
    IntensityField,
    OverloadCascade,
    SpreadCascade,
    Trigger,
    Wear,
)

__all__ = [
    "CASCADE_KINDS",
    "FORMAT",
    "FORMATS",
    "SERVICE_KINDS",
    "Area",
    "Arrivals",
    "Assignment",
    "CapacityService",
    "Cascade",
    "Control",
    "Delivery",
    "Hazard",
    "Header",
    "InitialDamage",
    "IntensityField",
    "LogicService",
    "Mission",
    "NetworkService",
    "OverloadCascade",
    "Phase",
    "Pool",
    "PowerService",
    "RepairRule",
    "Reserve",
    "ScenarioSection",
    "Section",
    "Service",
    "Shift",
    "Spare",
    "SpreadCascade",
    "Step",
    "System",
    "Trigger",
    "Wear",
    "Work",
]

FORMATS = (1, 2)
FORMAT = FORMATS[-1]


class Header(Section):
    format: f.Whole
    name: f.Text | None = key("Name", "What reports call this scenario.", None)
    description: f.Text = key("Description", "Reports show it near the top.", "")
    time_unit: Annotated[str, f.one_of("s", "min", "h", "d")] = key(
        "Unit of time", "That of the results, and of any time that is written without one.", "h"
    )
    currency: f.UnitName = key(
        "Currency", "What reports write beside sums of money, such as EUR. Nothing is converted.", ""
    )
    horizon: f.PositiveDuration = key("Time simulated", "How long each run lasts, such as 7 d.")
    warmup: f.Duration = key("Warm-up", "How long wear and repair run before time 0, unmeasured.", 0.0)
    follow_up: f.Duration | None = key(
        "Follow-up", "For how long repairs are followed past the end. By default, ten times the time simulated.", None
    )
    start_time: f.Start = key(
        "Start", "The time of day at time 0, such as 18:00, or a date and time, such as 2027-01-15 08:00.", Start()
    )


class ScenarioSection(Header):
    """A system, the threats to it, the means to fight and repair damage, and a mission."""

    system: System
    services: dict[str, CapacityService | LogicService | NetworkService | PowerService] = key(
        "Services", "What the system delivers.", {}
    )
    hazards: dict[str, Hazard] = key("Threats", "Storms, strikes and other sources of impacts.", {})
    wear: dict[str, Wear] = key("Wear", "Failures that come with age.", {})
    cascades: dict[str, SpreadCascade | OverloadCascade] = key(
        "Damage that spreads", "Fire, flooding and overload.", {}
    )
    crews: dict[str, Pool] = key(
        "Crews", "Each pool holds crews of one kind. It works only for the rules that name it.", {}
    )
    spares: dict[str, Spare] = key("Spares", "Stocks of parts. One is used only by the repair rules that name it.", {})
    reserves: dict[str, Reserve] = key("Reserves", "Mobile units that stand in, such as generators.", {})
    repair: dict[str, RepairRule] = key(
        "Repair times", "The first rule that covers a damaged element applies. With none, it stays damaged.", {}
    )
    initial: list[InitialDamage] = key("Damage now", "What is unrepaired at time 0.", [])
    mission: Mission = key(
        "Mission", "What counts as failure. With nothing set, any outage does.", Mission.model_construct()
    )
