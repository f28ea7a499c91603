"""Putting all layers in one coordinate system, and giving the nodes their coordinates."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from desim.errors import InputError, Problem
from desim.readers.gis.features import BY_GEOMETRY, Feature, Floats, Layer
from desim.readers.gis.lines import DEFAULT_SNAP, Line, Point, join_lines
from desim.readers.gis.plain_coordinates import NAME_THE_CRS, pair_of, planar_names
from desim.readers.gis.systems import METRES, WGS84, System, parse_system, unwrapped
from desim.readers.headers import Kilometers
from desim.readers.network import Link, Network, Node, Options, Projection
from desim.text import counted, quoted

_MOST_DISTORTION = 0.005


class Drawn(NamedTuple):
    """A layer's elements, each beside its feature."""

    layer: Layer
    nodes: list[tuple[Node, Feature]]
    links: list[tuple[Link, Feature]]


def place_elements(
    network: Network, drawn: list[Drawn], stated: dict[str, str], options: Options, implied: bool
) -> None:
    """`stated` has the system of each file that states one for its x and y. `implied` nodes are known only as ends."""
    given = _given_system(options.crs)
    drawn = [each for each in drawn if len(each.layer.vertices)]
    plain = [node for node in network.nodes if planar_names(node.attributes)]
    systems = _systems(network, [each.layer for each in drawn], given, bool(plain))
    own = {file: found or given for file, text in stated.items() if (found := parse_system(text)) or given}
    with_lines = [system for system, each in zip(systems, drawn, strict=True) if each.links]
    if (system := next(filter(None, (*with_lines, *systems, *own.values(), given)), None)) is None:
        return
    system = system if system.metres or system.is_degrees else WGS84
    had_degrees = any(pair_of(node.attributes, ("lon", "lat")) for node in network.nodes)
    places: dict[int, Floats] = {}
    lines: list[Line] = []
    for each, theirs in zip(drawn, systems, strict=True):
        vertices = _converted(each.layer.vertices, theirs, system, each.layer.file, each.layer.features)
        places |= {id(node): _middle(vertices, feature, system) for node, feature in each.nodes if feature.parts}
        lines += [
            Line(link, [vertices[start:stop] for start, stop in feature.parts])
            for link, feature in each.links
            if feature.is_line and feature.parts
        ]
    _place_by_attributes(network, places, system, own, given, lines)
    for link, parts in lines:
        link.shape = _one_shape(parts)
    if implied:
        _place_ends(network, places, lines)
        if options.snap is None and (apart := _ends_apart(system, lines)):
            count = counted(apart, "node", "nodes")
            network.notes.append(f"Lines were joined by their named ends, which do not meet at {count}. {BY_GEOMETRY}")
    points = [Point(node, places[id(node)]) for node in network.nodes if id(node) in places]
    if unnamed := [line for line in lines if not (line.link.tail and line.link.head)]:
        points += join_lines(network, system, points, unnamed, options.snap, options.format < 2)
    if points:
        _write_coordinates(network, system, points, had_degrees)
    elif given:
        network.notes.append("crs changes nothing here, since no node has coordinates.")


def _given_system(text: str | None) -> System | None:
    if text is not None and parse_system(text) is None:
        fix = "Give its code, such as EPSG:32632, or EPSG:4326 for degrees. For a local grid, give m, ft or km."
        raise InputError(Problem(f"crs: {quoted(text)} is not a known coordinate system", fix))
    return None if text is None else parse_system(text)


def _fits_degrees(places: Floats) -> Floats:
    return (np.abs(places) <= (360, 90)).all(axis=1)


def _systems(network: Network, layers: list[Layer], given: System | None, has_plain: bool) -> list[System]:
    stated = [parse_system(layer.crs) if layer.crs else None for layer in layers]
    fits = [bool(_fits_degrees(layer.vertices).all()) for layer in layers]
    # One crs serves all the files. Where another needs it, a GeoJSON that may be in degrees is, as its standard says.
    is_for_others = has_plain or any(not (system or fit) for system, fit in zip(stated, fits, strict=True))
    projected = next((system for system in stated if system and system.metres), METRES)
    systems = []
    for layer, system, fit in zip(layers, stated, fits, strict=True):
        is_standard = layer.is_geojson and not layer.crs
        if system:
            if given and given != system and not is_for_others and all(stated):
                network.notes.append(f"{Path(layer.file).name} states its own system, which outranks crs.")
        elif given and not (is_standard and fit and is_for_others):
            system = given
        elif is_standard:
            system = WGS84
        else:
            system = WGS84 if fit else projected
            known = (
                f"the coordinate system {quoted(layer.crs)} is not known"
                if layer.crs
                else "it states no coordinate system"
            )
            cause = f"{known}, so its coordinates were taken to be in {'degrees' if fit else system.name}"
            network.warnings.append(Problem(cause, NAME_THE_CRS, layer.file))
        systems.append(system)
    return systems


def _converted(places: Floats, theirs: System, system: System, file: str, owners: Sequence[Feature | Node]) -> Floats:
    """`owners` are the features that hold the places, or a node for each place."""
    if theirs.is_local != system.is_local and not (theirs.metres and system.metres):
        cause = "some layers are on a local grid and others in degrees, so they cannot be put on one map"
        raise InputError(Problem(cause, NAME_THE_CRS, file))
    if theirs.is_degrees:
        is_sound, what = _fits_degrees(places), "a longitude and a latitude, in that order"
    else:
        checked = places if theirs.is_local else theirs.to_degrees(places)
        is_sound, what = (np.abs(checked) < 1e12).all(axis=1), f"a place in {theirs.name}"
    moved = theirs.to(system, places)
    if len(bad := np.flatnonzero(~(is_sound & np.isfinite(moved).all(axis=1)))):
        holders = (each for each in owners if isinstance(each, Feature) and each.parts and each.parts[-1][1] > bad[0])
        line = (next(holders, None) or owners[bad[0]]).line
        cause = f"the position {places[bad[0]].tolist()} is not {what}"
        if is_sound[bad[0]]:
            cause = f"the position {places[bad[0]].tolist()} lies outside {system.name}, which another layer is in"
        raise InputError(Problem(cause, NAME_THE_CRS, file, line))
    return moved


def _middle(vertices: Floats, feature: Feature, system: System) -> Floats:
    places = vertices[feature.parts[0][0] : feature.parts[-1][1]]
    if len(places) == 1:
        return places[0]
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    if system.is_degrees and np.ptp(places[:, 0]) > 180:
        across = unwrapped(places[:, 0])
        middle[0] = ((across.min() + across.max()) / 2 + 180) % 360 - 180
    return middle


def _one_shape(parts: list[Floats]) -> Floats:
    """With NaN between its parts."""
    gap = np.full((1, 2), math.nan)
    return parts[0] if len(parts) == 1 else np.vstack([each for part in parts for each in (gap, part)][1:])


def _place_by_attributes(
    network: Network,
    places: dict[int, Floats],
    system: System,
    own: dict[str, System | None],
    given: System | None,
    lines: list[Line],
) -> None:
    """For nodes with no geometry: by x and y in a stated system, or else by lon and lat, or else by x and y in km."""
    groups: dict[tuple[System | None, str], list[tuple[Node, tuple[float, float]]]] = {}
    for node in (node for node in network.nodes if id(node) not in places):
        file, names = node.file or network.node_file, planar_names(node.attributes)
        degrees, planar = pair_of(node.attributes, ("lon", "lat")), names and pair_of(node.attributes, names)
        if (theirs := own.get(file, given)) and names and planar and (theirs.metres or not degrees):
            if isinstance(node.attributes[names[0]], Kilometers) and theirs.metres:
                planar = planar[0] * 1000 / theirs.metres, planar[1] * 1000 / theirs.metres
            groups.setdefault((theirs, file), []).append((node, planar))
            for name in ("x", "y"):
                node.attributes.pop(name, None)
        elif degrees and not system.is_local and abs(degrees[0]) <= 360 and abs(degrees[1]) <= 90:
            groups.setdefault((system if system.is_degrees else WGS84, file), []).append((node, degrees))
        elif planar and names == ("x", "y") and system.metres:
            groups.setdefault((None, file), []).append((node, planar))
    drawn = np.array([*places.values(), *(line.parts[0][0] for line in lines)]).reshape(-1, 2)
    for (theirs, file), members in groups.items():
        nodes, found = [node for node, _ in members], np.array([pair for _, pair in members])
        if theirs:
            places |= dict(zip(map(id, nodes), _converted(found, theirs, system, file, nodes), strict=True))
        elif len(drawn):  # They share the layers' system only if they lie among them.
            found, margin = system.from_km(found), np.ptp(drawn, axis=0).max() + 1e5 / system.metres
            is_among = ((found > drawn.min(axis=0) - margin) & (found < drawn.max(axis=0) + margin)).all(axis=1)
            places |= {id(node): place for node, place, kept in zip(nodes, found, is_among, strict=True) if kept}


def _place_ends(network: Network, places: dict[int, Floats], lines: list[Line]) -> None:
    """Where there are only lines, their ends say where the nodes are."""
    by_id = {node.id: node for node in network.nodes}
    for link, parts in lines:
        for end, place in ((link.tail, parts[0][0]), (link.head, parts[-1][-1])):
            if end in by_id:
                places.setdefault(id(by_id[end]), place)


def _ends_apart(system: System, lines: list[Line]) -> int:
    """At how many named nodes the lines' drawn ends miss each other. A line may be drawn from either end."""
    named = [(link, (parts[0][0], parts[-1][-1])) for link, parts in lines if link.tail and link.head]
    if not named:
        return 0
    reach = DEFAULT_SNAP / float(system.scale(named[0][1][0][None]).max())
    first: dict[str, list[list[float]]] = {}
    apart = set()
    for link, ends in named:
        own = [end.tolist() for end in ends]
        for name in (link.tail, link.head):
            if min(math.dist(one, other) for one in own for other in first.setdefault(name, own)) > reach:
                apart.add(name)
    return len(apart)


def _write_coordinates(network: Network, system: System, points: list[Point], had_degrees: bool) -> None:
    places = np.array([point.place for point in points])
    axes = {} if not system.metres else {("x", "y"): system.to_km(places)}
    axes |= {} if system.is_local else {("lon", "lat"): system.to_degrees(places)}
    for names, values in axes.items():
        for (node, _), pair in zip(points, values.tolist(), strict=True):
            old = pair_of(node.attributes, names)
            # What a file gave stays, unless the geometry contradicts it. Beside a projection, it is often rounded.
            if old is None or math.dist(old, pair) > (0.01 if system.metres and names[0] == "lon" else 1e-9):
                node.attributes.update(zip(names, pair, strict=True))
    if not system.metres:
        network.projection = Projection(system, 0.0, True)
        return
    distortion = system.distortion(places)
    is_true = distortion <= _MOST_DISTORTION
    network.projection = Projection(
        system, 0.0 if is_true else distortion, had_degrees or not (is_true and system.is_upright(places[0]))
    )
    unit = "" if system.crs is None else f" ({system.crs.axis_info[0].unit_name})"
    name = re.sub(r"^unknown$", "a projection", system.name) + unit * ("(" not in system.name)
    note = f"The coordinates are in {name}. Nodes have x and y in km" + (
        "." if system.is_local else ", and lon and lat."
    )
    if not is_true:
        note += f" Since x and y misstate distances here by up to {distortion:.1%}, those are measured on the globe."
    network.notes.append(note)
    if system.is_outside_area_of_use(places[0]):
        lon, lat = system.to_degrees(places[:1])[0]
        cause = f"in {system.name}, the network lies at lon {lon:.1f} and lat {lat:.1f}, far from where that is used"
        network.warnings.append(Problem(cause, "Check its crs, and that x is east.", network.node_file))
