"""Whether a system is measured on the plane or on the globe, where its nodes have coordinates for both."""

import math
from contextlib import suppress

import numpy as np

from desim.errors import InputError
from desim.model.laws import law_of
from desim.model.resolve.source import Source, sound
from desim.readers.fields import read_field
from desim.readers.network import Projection
from desim.scenario.families import Family, constant
from desim.scenario.threat_values import Center

Places = dict[int, tuple[float, float]]


def choose_axes(source: Source, planar: Places, on_globe: Places) -> tuple[bool, Places]:
    """Whether it is on the globe, and the places to use."""
    hazards = [hazard for _, hazard in sound(source.draft.hazards)]
    centers = [hazard.area.center for hazard in hazards if hazard.area and hazard.area.center]
    if (projection := _projection(source)) is None:
        stated = [center.geographic for center in centers if center.geographic is not None and planar and on_globe]
        geographic = stated[0] if stated else len(on_globe) >= len(planar)
        return geographic, on_globe if geographic else planar
    # A fixed center can be converted, so only a random one, or a field, decides.
    needed = [_is_in_degrees(source, projection, center) for center in centers if not _is_fixed(center)]
    for hazard in (hazard for hazard in hazards if hazard.field):
        with suppress(InputError):  # The hazard reports it.
            assert hazard.field
            path = source.draft.context.folder / hazard.field.file.replace("\\", "/")
            if path.suffix.lower() == ".xml":
                needed.append(True)
            elif not (field := read_field(path, hazard.field.measure)).by_element:
                needed.append(field.geographic)
    geographic = needed[0] if needed else projection.prefers_degrees
    if projection.distortion and not geographic:
        cause = f"x and y in {projection.system.name} misstate distances here by up to {projection.distortion:.1%}"
        source.findings.warn(("hazards",), cause, "Give fields and random centers in lon and lat.")
    own, other = (on_globe, planar) if geographic else (planar, on_globe)
    # What the scenario itself placed, or moved, has only the other pair right.
    names = ("x", "y") if geographic else ("lon", "lat")
    moved = {each for _, name, members in source.catalog.assigned if name in names for each in members}
    lacking = [element for element in other if element not in own or element in moved]
    converted = _converted(projection, [other[element] for element in lacking], geographic)
    return geographic, own | {
        each: place for each, place in zip(lacking, converted, strict=True) if math.isfinite(sum(place))
    }


def center_in(source: Source, center: Center, geographic: bool) -> Center:
    """In the system's own axes, where it can be converted. Otherwise it says which axes it is in, if that is known."""
    if (projection := _projection(source)) is None:
        return center
    is_in_degrees = _is_in_degrees(source, projection, center)
    if is_in_degrees != geographic and _is_fixed(center):
        ((x, y),) = _converted(projection, [(center.x.a, center.y.a)], geographic)
        if math.isfinite(x + y):
            return Center(constant(x), constant(y), geographic)
    return Center(center.x, center.y, is_in_degrees)


def _projection(source: Source) -> Projection | None:
    """Only one that relates x and y to lon and lat."""
    projection = source.catalog.projection
    return projection if projection and projection.system.metres and not projection.system.is_local else None


def _is_fixed(center: Center) -> bool:
    return center.x.family == center.y.family == Family.CONSTANT.value


def _converted(
    projection: Projection, places: list[tuple[float, float]], to_degrees: bool
) -> list[tuple[float, float]]:
    system, given = projection.system, np.array(places).reshape(-1, 2)
    found = system.to_degrees(system.from_km(given)) if to_degrees else system.to_km(system.from_degrees(given))
    return [(x, y) for x, y in found.tolist()]


def _is_in_degrees(source: Source, projection: Projection, center: Center) -> bool:
    """A bare pair is read in whichever way puts it nearer to the system."""
    if center.geographic is not None:
        return center.geographic
    place = law_of(center.x).mean, law_of(center.y).mean
    if abs(place[0]) > 360 or abs(place[1]) > 90:
        return False
    placed = (
        each
        for each in source.catalog.attributes
        if isinstance(each.get("x"), float) and isinstance(each.get("y"), float)
    )
    node = next(((each["x"], each["y"]) for each in placed), None)
    return node is None or math.dist(_converted(projection, [place], False)[0], node) < math.dist(place, node)
