"""The shape of a network: its islands and its attributes. This imports no numerical library."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from desim.errors import InputError, Problem
from desim.readers.decimals import finite
from desim.readers.formats import read_layers
from desim.readers.headers import recognize
from desim.readers.link_columns import find_end_columns, holds_links
from desim.readers.network import LayerFile, Network, Options
from desim.readers.sources import GEOJSON_SUFFIXES, GIS_SUFFIXES
from desim.text import quoted

MANY_LEFT_OUT = 0.05  # The share of a network that a scenario may leave out with no warning.
_MOST_VALUES = 6
_NOT_TABLES = (*GEOJSON_SUFFIXES, *GIS_SUFFIXES, ".inp", ".m", ".gml", ".graphml")


class Joins(Protocol):
    @property
    def tail(self) -> str: ...
    @property
    def head(self) -> str: ...


class Attribute(NamedTuple):
    """`low` and `high` are for numbers, and `values`, the commonest first, for anything else."""

    of: str
    name: str
    elements: int
    low: float | None
    high: float | None
    distinct: int
    values: list[str]


def read_files(paths: list[Path], options: Options) -> tuple[Network, dict[str, list[Path]], Options]:
    """The network, its files under the keys of `system.import`, and the options that read them so."""
    try:
        network, files = _read_in_any_order(paths, options)
    except InputError:
        if not (ends := find_end_columns(paths, options)):
            raise
    else:
        # Among layers, a table of links whose ends are not recognized passes for one of nodes.
        if "layers" not in files or not (ends := find_end_columns(paths, options)):
            if len(paths) > 1 and not network.links and "from" not in options.columns:
                fix = "If one holds links, name the columns of their ends, as in --columns from=A --columns to=B."
                network.warnings.append(Problem("every file was read as nodes, so there are no links", fix))
            return network, files, options
    options = options._replace(columns={**options.columns, "from": ends.tail, "to": ends.head})
    network, files = _read_in_any_order(paths, options)
    network.notes.insert(
        0,
        f"{ends.table} was read as links from {quoted(ends.tail)} to {quoted(ends.head)}, since those columns name "
        "the nodes. If it holds no links, give --columns from=none.",
    )
    return network, files, options


def _read_in_any_order(paths: list[Path], options: Options) -> tuple[Network, dict[str, list[Path]]]:
    if len(paths) == 1:
        return read_layers([LayerFile(paths[0])], options), {"file": paths}
    if repeated := [path for path, count in Counter(paths).items() if count > 1 and len(paths) > 2]:
        raise InputError(Problem("this file is named twice", "Name it once.", str(repeated[0])))
    errors = []
    is_pair = len(paths) == 2 and not any(path.suffix.lower() in _NOT_TABLES for path in paths)
    for nodes, links in (paths, paths[::-1]) if is_pair else ():
        try:
            network = read_layers([LayerFile(nodes, gives="node"), LayerFile(links, gives="link")], options)
            if not _nodes_are_links(network, options):
                return network, {"nodes": [nodes], "links": [links]}
        except InputError as error:
            errors.append(error)
    try:
        return read_layers([LayerFile(path) for path in paths], options._replace(as_layers=True)), {"layers": paths}
    except InputError as error:
        # The error of the wrong order would blame the table of nodes for having no ends.
        errors = errors[::-1] if errors and holds_links(paths[0], options) else errors
        raise (errors[0] if errors else error) from None


def _nodes_are_links(network: Network, options: Options) -> bool:
    """A second table of links can pass for nodes, where both are numbered from 1."""
    ids = {node.id for node in network.nodes}
    for node in network.nodes[:1]:
        meanings = recognize(node.attributes, "link", options.columns)
        return all(end in meanings and node.attributes[meanings[end]] in ids for end in ("from", "to"))
    return False


def options_of(columns: Mapping[str, str] | None, encoding: str | None, crs: object, snap: str | None) -> Options:
    metres = None
    if snap is not None:
        from desim.scenario.imports import snap_distance
        from desim.scenario.mistakes import Mistake

        try:
            metres = snap_distance(str(snap))
        except Mistake as mistake:
            raise InputError(Problem(f"snap: {mistake.cause}", mistake.fix)) from None
    return Options(dict(columns or {}), encoding, None if crs is None else str(crs), metres)


def islands(nodes: Sequence[str], links: Iterable[Joins]) -> list[list[str]]:
    """The groups of `nodes` that links join, in either direction, largest first."""
    leader = {node: node for node in nodes}

    def find(node: str) -> str:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for link in links:
        if link.tail in leader and link.head in leader:
            leader[find(link.tail)] = find(link.head)
    groups: dict[str, list[str]] = {}
    for node in nodes:
        groups.setdefault(find(node), []).append(node)
    return sorted(groups.values(), key=len, reverse=True)


def attributes_of(kind: str, elements: Iterable[Mapping[str, Any]]) -> list[Attribute]:
    by_name: dict[str, list[Any]] = {}
    for attributes in elements:
        for name, value in attributes.items():
            by_name.setdefault(name, []).append(value)
    return [_summary(kind, name, values) for name, values in by_name.items()]


def _summary(kind: str, name: str, values: list[Any]) -> Attribute:
    counts = Counter(value if isinstance(value, str | float) else str(value).lower() for value in values)
    numbers = [number for value in counts if (number := finite(str(value))) is not None]
    if len(numbers) == len(counts) and name != "label":
        return Attribute(kind, name, len(values), min(numbers), max(numbers), len(counts), [])
    common = [str(value) for value, _ in counts.most_common(_MOST_VALUES)]
    return Attribute(kind, name, len(values), None, None, len(counts), common)
