"""What `check` found."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from desim.errors import Problem
from desim.studies.check.network import Attribute
from desim.studies.tables import frame_of_rows

if TYPE_CHECKING:
    import pandas as pd

_MOST_ISLANDS, _MOST_NAMES = 100, 5


class Island(NamedTuple):
    nodes: int
    examples: list[str]


class ServiceRow(NamedTuple):
    name: str
    kind: str
    sources: int | None
    consumers: int | None
    intact_level: float
    required: float
    up: bool
    critical: bool


class DamageRow(NamedTuple):
    """`impacts` and `damaged` are expected totals within the horizon."""

    name: str
    kind: str
    impacts: float | None
    damaged: float | None
    damaged_per_day: float | None


class CrewRow(NamedTuple):
    """In crew-hours a day. What has no limit is None."""

    pools: list[str]
    work_per_day: float | None
    on_duty_per_day: float | None
    load: float | None


@dataclass(frozen=True, repr=False)
class Check:
    """Made by `check`. `kind` is scenario, network, or analysis for a file with inputs for `analyze` alone."""

    kind: str
    name: str
    nodes: int = 0
    links: int = 0
    directed: bool = False
    island_rows: list[Island] = field(default_factory=list)
    attribute_rows: list[Attribute] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    warnings: tuple[Problem, ...] = ()
    horizon: float | None = None
    time_unit: str | None = None
    service_rows: list[ServiceRow] = field(default_factory=list)
    damage_rows: list[DamageRow] = field(default_factory=list)
    crew_rows: list[CrewRow] = field(default_factory=list)
    rules: tuple[str, ...] = ()  # Its cascades, repair rules and mission, in words.

    def __repr__(self) -> str:
        return f"<Check of {self.name!r}: {self.nodes:,} nodes, {self.links:,} links, {len(self.warnings)} warnings>"

    @property
    def islands(self) -> "pd.DataFrame":
        return frame_of_rows(self.island_rows, Island._fields)

    @property
    def attributes(self) -> "pd.DataFrame":
        return frame_of_rows(self.attribute_rows, Attribute._fields)

    @property
    def services(self) -> "pd.DataFrame":
        return frame_of_rows(self.service_rows, ServiceRow._fields)

    @property
    def damage(self) -> "pd.DataFrame":
        return frame_of_rows(self.damage_rows, DamageRow._fields)

    @property
    def crews(self) -> "pd.DataFrame":
        return frame_of_rows(self.crew_rows, CrewRow._fields)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            **{key: getattr(self, key) for key in ("kind", "name", "nodes", "links", "directed")},
            "islands": len(self.island_rows),
            "largest_islands": [row._asdict() for row in self.island_rows[:_MOST_ISLANDS]],
            "attributes": [row._asdict() for row in self.attribute_rows],
            "horizon": self.horizon,
            "time_unit": self.time_unit,
            "services": [row._asdict() for row in self.service_rows],
            "damage": [row._asdict() for row in self.damage_rows],
            "crews": [row._asdict() for row in self.crew_rows],
            "notes": list(self.notes),
            "warnings": [asdict(warning) for warning in self.warnings],
        }


def island_rows(groups: list[list[str]]) -> list[Island]:
    return [Island(len(group), group[:_MOST_NAMES]) for group in groups]
