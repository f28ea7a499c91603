"""The part of a system that one network service uses."""

from typing import NamedTuple, Protocol


class Network(NamedTuple):
    """Elements are indexes: nodes are 0 to `node_count` - 1, and links follow."""

    node_count: int
    # One entry per link that the service uses.
    links: list[int]
    tail: list[int]
    head: list[int]
    one_way: list[bool]
    reactance: list[float]
    shift: list[float]  # Phase shift in radians times base power: flow = (angle difference - shift) / reactance.
    # One entry per node.
    supply: list[float]  # 0 where it is no source, and infinite where it has no limit.
    demand: list[float]  # 0 where it is no consumer. Only a power service has negative ones.
    # One entry per element of the system, infinite where it has no limit.
    capacity: list[float]


class Solver(Protocol):
    """How much demand a network serves as its elements come and go. It starts intact."""

    def reset(self) -> None:
        """Go back to exactly the first state, so that no replication depends on the one before."""

    def set_share(self, element: int, share: float) -> None:
        """Record the share of an element's capacity and supply that is left; 0 stops it."""

    def served(self) -> float:
        """Demand served now."""
