"""An order for a network's nodes in which few at a time have neighbors still to come."""

from collections.abc import Iterator, Mapping

_BEAM_STEPS = 8000
_MOST_BEAM = 200
_GROWTH = 3.0  # Roughly, how many times the states grow with each node in the frontier.
_HOPELESS = 24


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def narrow_order(neighbors: Mapping[int, set[int]]) -> list[int]:
    """A beam search over the sets of nodes placed so far, each held as a bit mask."""
    nodes = sorted(neighbors, key=lambda node: (len(neighbors[node]), node))
    position = {node: at for at, node in enumerate(nodes)}
    near = [sum(1 << position[other] for other in neighbors[node]) for node in nodes]
    width, everything = max(min(_BEAM_STEPS // max(len(nodes), 1), _MOST_BEAM), 2), (1 << len(nodes)) - 1
    # The cost so far, the nodes placed, their frontier, those next to it, and the order as a linked list.
    beam: list[tuple[float, int, int, int, tuple[object, ...]]] = [(0.0, 0, 0, 0, ())]
    for _ in nodes:
        grown: dict[int, tuple[float, int, int, int, tuple[object, ...]]] = {}
        for cost, placed, frontier, beside, order in beam:
            choices = list(_members(beside or everything & ~placed))
            for node in choices[: 3 * _HOPELESS if beside else width]:
                after, still_open = placed | 1 << node, frontier | 1 << node
                for other in _members(near[node] & frontier | 1 << node):
                    if not near[other] & ~after:
                        still_open ^= 1 << other
                total = cost + _GROWTH ** min(still_open.bit_count(), 100)
                if after not in grown or total < grown[after][0]:
                    grown[after] = (total, after, still_open, (beside | near[node]) & ~after, (node, order))
        beam = sorted(grown.values(), key=lambda each: (each[2].bit_count(), each[3].bit_count(), each[0]))[:width]
        if beam[0][2].bit_count() > _HOPELESS:
            width = 1
    found, link = [], beam[0][4]
    while link:
        found.append(nodes[link[0]])  # type: ignore[call-overload]
        link = link[1]  # type: ignore[assignment]
    return found[::-1]
