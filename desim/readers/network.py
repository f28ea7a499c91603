"""What every network reader returns."""

from collections.abc import Container
from dataclasses import dataclass, field

# Text stays as typed. A number or a boolean appears only where the file's format itself says that it is one.
Value = str | float | bool


@dataclass(slots=True)
class Node:
    id: str
    attributes: dict[str, Value]
    line: int | None = None


@dataclass(slots=True)
class Link:
    id: str
    tail: str
    head: str
    attributes: dict[str, Value]
    line: int | None = None


@dataclass
class Network:
    """Nodes and links in file order. Ids are unique across both, and every link's ends are among the nodes."""

    nodes: list[Node]
    links: list[Link]
    node_file: str
    link_file: str
    directed: bool = False
    notes: list[str] = field(default_factory=list)


def unused_id(wanted: str, taken: Container[str], last_suffix: dict[str, int]) -> str:
    """`wanted`, then `wanted_2` and so on. `last_suffix` remembers the search, so that many repeats stay linear."""
    name = wanted
    while name in taken:
        last_suffix[wanted] = last_suffix.get(wanted, 1) + 1
        name = f"{wanted}_{last_suffix[wanted]}"
    return name
