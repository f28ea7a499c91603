"""The types of the schema's fields. Each pairs a parser with the JSON Schema that editors get."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic_core import core_schema

from desim.errors import suggestion
from desim.scenario import dates, resource_values, shapes, threat_values, units, values
from desim.scenario.conditions import Condition
from desim.scenario.context import Context, Parser, PerElement
from desim.scenario.distributions import parse_distribution
from desim.scenario.families import Distribution
from desim.scenario.mistakes import Mistake
from desim.text import quoted


@dataclass(frozen=True, eq=False)
class Read:
    parse: Parser[Any]
    shape: shapes.Shape

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(lambda raw, info: self.parse(raw, info.context))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> shapes.Shape:
        return dict(self.shape)


def plain(parse: Callable[[Any], Any], shape: shapes.Shape) -> Read:
    return Read(lambda raw, _: parse(raw), shape)


def per_element(read: Read) -> Read:
    shape = shapes.any_of(read.shape, shapes.REFERENCE)
    return Read(lambda raw, context: PerElement(raw, read.parse, context), shape)


def one_of(*choices: str) -> Read:
    def parse(raw: Any) -> str:
        if (choice := units.text_of(raw, f"one of {', '.join(choices)}").strip().lower()) not in choices:
            raise Mistake(f"{quoted(raw)} is not a choice here", suggestion(choice, choices))
        return choice

    return plain(parse, {"enum": list(choices)})


def named(section: str) -> Read:
    return Read(lambda raw, context: context.find(section, raw), shapes.TEXT)


def several(read: Read) -> Read:
    shape = shapes.any_of(read.shape, shapes.list_of(read.shape))
    return Read(lambda raw, context: values.each(raw, read.parse, context), shape)


def _node(raw: Any, context: Context) -> int:
    return context.catalog.find_node(raw) if context.system_is_sound else 0


def _radius(raw: Any, context: Context) -> Distribution:
    return parse_distribution(raw, units.distance, context.folder)


_AMOUNT = plain(units.amount, shapes.AMOUNT)
_WHOLE = plain(units.whole, shapes.WHOLE)
_SHARE = plain(units.share, shapes.SHARE)
_DURATION = Read(values.duration, shapes.QUANTITY)
_RANDOM_DURATION = Read(values.random_duration, shapes.DISTRIBUTION)

Text = Annotated[str, plain(units.text_of, shapes.TEXT)]
UnitName = Annotated[str, plain(units.unit_name, shapes.TEXT)]
Flag = Annotated[bool, plain(units.flag, {"type": "boolean"})]
Amount = Annotated[float, _AMOUNT]
Positive = Annotated[float, plain(units.positive, shapes.AMOUNT)]
Whole = Annotated[int, _WHOLE]
Share = Annotated[float, _SHARE]
Duration = Annotated[float, _DURATION]
PositiveDuration = Annotated[float, Read(values.positive_duration, shapes.QUANTITY)]
Times = Annotated[tuple[float, ...], several(_DURATION)]
RandomDuration = Annotated[Distribution, _RANDOM_DURATION]
TimeOfDay = Annotated[float, Read(lambda raw, context: units.time_of_day(raw, context.unit_seconds), shapes.TEXT)]
Start = Annotated[dates.Start, Read(dates.start, shapes.TEXT)]
Moment = Annotated[float | dates.Start, Read(dates.moment, shapes.QUANTITY)]
Stock = Annotated[
    int | dict[int, int], Read(resource_values.stock, shapes.any_of(shapes.WHOLE, shapes.mapping_of(shapes.WHOLE)))
]
Weekdays = Annotated[frozenset[int], Read(dates.weekdays, shapes.any_of(shapes.TEXT, shapes.list_of(shapes.TEXT)))]
Speed = Annotated[float, Read(values.speed, shapes.QUANTITY)]
MoneyRate = Annotated[float, Read(values.rate, shapes.QUANTITY)]
RateSteps = Annotated[tuple[tuple[float, float], ...], Read(threat_values.rate_steps, shapes.RATE)]
Selector = Annotated[values.Selection, Read(values.selection, shapes.SELECTOR)]
NodeId = Annotated[int, Read(_node, shapes.TEXT)]
Expression = Annotated[Condition, Read(Condition, shapes.TEXT)]
State = Annotated[int, Read(values.state, shapes.TEXT)]
States = Annotated[tuple[int, ...], several(Read(values.state, shapes.TEXT))]
Count = Annotated[threat_values.GroupSize, Read(threat_values.group_size, shapes.COUNT)]
RandomIntensity = Annotated[threat_values.Measured, Read(threat_values.random_intensity, shapes.DISTRIBUTION)]
Center = Annotated[threat_values.Center | None, Read(threat_values.center, shapes.CENTER)]
Radius = Annotated[Distribution, Read(_radius, shapes.DISTRIBUTION)]
Fade = Annotated[tuple[str, float], Read(threat_values.fade, shapes.FADE)]
Neighbors = Annotated[threat_values.Neighbors, Read(threat_values.neighbors, shapes.NEIGHBORS)]
CrewCount = Annotated[float, Read(resource_values.crew_count, shapes.any_of(shapes.WHOLE, {"const": "unlimited"}))]
Availability = Annotated[tuple[int, Distribution], Read(resource_values.availability, shapes.AVAILABILITY)]
Demand = Annotated[values.Demand, Read(values.demand, shapes.DEMAND)]

AmountEach = Annotated[PerElement[float], per_element(_AMOUNT)]
WholeEach = Annotated[PerElement[int], per_element(_WHOLE)]
ShareEach = Annotated[PerElement[float], per_element(_SHARE)]
DurationEach = Annotated[PerElement[Distribution], per_element(_RANDOM_DURATION)]
TextEach = Annotated[PerElement[str], per_element(plain(units.text_of, shapes.TEXT))]
StateEach = Annotated[PerElement[int], per_element(Read(values.state, shapes.TEXT))]
StrengthEach = Annotated[PerElement[threat_values.Strength], per_element(Read(threat_values.strength, shapes.STRENGTH))]
TeamsEach = Annotated[
    PerElement[tuple[resource_values.Members, ...]], per_element(Read(resource_values.teams, shapes.TEAMS))
]
SpareEach = Annotated[PerElement[int], per_element(named("spares"))]
