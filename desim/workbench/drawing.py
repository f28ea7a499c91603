"""A scenario's elements, islands and threats, as the map and the table show them."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from desim.model.loading import Scenario
from desim.model.threats import AREA, FIELD, Hazard
from desim.report import formatting
from desim.report.network_layout import layout_of
from desim.report.run.timeline import outline
from desim.results.arrays import Floats
from desim.studies.check.network import islands
from desim.text import counted
from desim.workbench.edits import value_at

Line = list[list[float]]  # Latitudes and longitudes.

_HIGHEST_LATITUDE = 85  # Where the map's projection ends.


class _Link(NamedTuple):
    tail: str
    head: str


class Footprint(NamedTuple):
    rims: list[Line]
    shares: dict[int, float]  # By element: the intensity there, as a share of the highest.
    caption: str


class Drawing:
    def __init__(self, scenario: Scenario) -> None:
        self.model, self.layout = model, layout = scenario.model, layout_of(scenario.model, scenario.catalog)
        self._values = scenario.document.root
        system = scenario.catalog.projection.system if scenario.catalog.projection else None
        is_projected = system and system.metres and not system.is_local and layout.is_to_scale
        self._system = system if is_projected and not layout.is_geographic else None
        self.is_on_globe = bool(self._system or layout.is_geographic)
        self.is_on_globe &= all(abs(lat) < _HIGHEST_LATITUDE for lat, _ in self._placed(layout.points))

        # By element: a node's point, or a link's parts.
        self.places: list[Any] = list[Any](self._placed(layout.points))
        ids, count = model.elements.ids, model.elements.node_count
        for link, ends in enumerate(model.elements.ends, count):
            parts: list[Line] = [[]]
            for point in (
                self._placed(layout.shapes[link]) if link in layout.shapes else (self.places[at] for at in ends)
            ):
                if math.isfinite(point[0]):
                    parts[-1].append(point)
                else:
                    parts.append([])
            self.places.append(parts)

        networks = [service.network for service in model.services]
        roles = {node: "consumer" for each in networks for node, amount in enumerate(each.demand) if amount > 0}
        roles |= {node: "source" for each in networks for node, amount in enumerate(each.supply) if amount > 0}
        pairs = zip(model.elements.ends, model.elements.in_service[count:], strict=True)
        links = [_Link(ids[tail], ids[head]) for (tail, head), is_used in pairs if is_used]
        groups = [[scenario.catalog.index[name] for name in each] for each in islands(ids[:count], links) if links]
        fed = {at for at, each in enumerate(groups) if each[1:] and any(roles.get(node) == "source" for node in each)}
        fed = fed or {0}
        self.joined = [node for at, each in enumerate(groups) if at in fed for node in each]
        # A lone node that neither gives nor takes, such as a depot, needs no link.
        self.islands = [each for at, each in enumerate(groups) if at not in fed and (each[1:] or each[0] in roles)]
        island = {node: str(number) for number, group in enumerate(self.islands, 1) for node in group}
        island |= {link: island.get(tail, "") for link, (tail, _) in enumerate(model.elements.ends, count)}
        self.rows: list[dict[str, Any]] = [
            {
                "index": index,
                "id": name,
                "label": label if label != name else "",
                "role": roles.get(index, "node" if index < count else "link"),
                "island": island.get(index, ""),
            }
            for index, (name, label) in enumerate(zip(ids, model.elements.labels, strict=True))
        ]

    def _placed(self, points: Floats) -> Line:
        if self._system and self.is_on_globe:
            points = self._system.to_degrees(self._system.from_km(points))
        elif not self.is_on_globe:  # Within a degree of the equator, where the map's projection keeps shapes.
            low, high, stretch = self.layout.points.min(0), self.layout.points.max(0), np.array([1, self.layout.aspect])
            points = (points - (low + high) / 2) * stretch / (float(((high - low) * stretch).max()) or 1.0)
        return points[:, ::-1].round(7).tolist()  # type: ignore[no-any-return]

    @property
    def caption(self) -> str:
        count = self.model.elements.node_count
        caption = f"{counted(count, 'node')} and {counted(len(self.rows) - count, 'link')}."
        caption += " What is dashed is out of service." * (not all(self.model.elements.in_service))
        if not self.layout.is_to_scale:
            caption += " No node has coordinates, so this is a diagram and not a map."
        elif self.layout.guessed:
            caption += f" Drawn near their neighbors, for lack of coordinates: {counted(self.layout.guessed, 'node')}."
        return caption

    def rim(self, x: float, y: float, radius: float) -> Line:
        return [point for point in self._placed(outline(self.layout, x, y, radius)) if math.isfinite(sum(point))]

    def footprint(self, hazard: Hazard) -> Footprint:
        if hazard.aim == FIELD:
            most = max(hazard.field, default=0) or 1
            shares = {
                element: each / most for element, each in zip(hazard.reach, hazard.field, strict=True) if each > 0
            }
            return Footprint([], shares, "The darker the shade, the higher the intensity.")
        if hazard.aim != AREA:
            return Footprint([], dict.fromkeys(hazard.reach, 0.6), "It has no area. It can hit the shaded elements.")
        area = hazard.area
        x, y, radius = (law.quantile(0.5) for law in (area.x, area.y, area.radius))
        is_fixed = [law.quantile(0.1) == law.quantile(0.9) for law in (area.x, area.y, area.radius)]
        y = math.degrees(math.asin(y)) if area.is_sine else y
        if value_at(self._values, ("hazards", hazard.name, "area", "center")) is None:
            (x, y), is_fixed[0] = np.median(self.layout.points, axis=0), False
        caption = f"Its {'radius' if is_fixed[2] else 'median radius'} is {formatting.number(radius)} km."
        caption += " Its center varies, so this place is only an example." * (not all(is_fixed[:2]))
        return Footprint([self.rim(x, y, radius)], {}, caption)

    def nearest(self, island: list[int]) -> tuple[int, list[int]]:
        """The island's node that is nearest to the rest, and the nodes of the rest by their distance from it."""
        points = self.layout.points * [1, self.layout.aspect]
        start = island[int(KDTree(points[self.joined]).query(points[island])[0].argmin())]
        order = np.linalg.norm(points[self.joined] - points[start], axis=1).argsort(kind="stable")
        return start, [self.joined[at] for at in order]

    def gap(self, start: int, end: int) -> str:
        geometry = self.model.geometry
        if not (geometry.has_place(start) and geometry.has_place(end)):
            return ""
        km = geometry.between(geometry.middle[start], geometry.middle[end])
        return f"{formatting.number(km)} km" if km >= 1 else f"{formatting.number(1000 * km)} m"
