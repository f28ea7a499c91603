"""Coordinate systems: degrees, a projection of the globe, or a local grid. PROJ is loaded only where it is needed."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from desim.readers.gis.features import Floats

_LOCAL_UNITS = {"km": 1000.0, "m": 1.0, "ft": 0.3048}
_PLAIN_DEGREES = re.compile(r".{0,60}(CRS:?84|EPSG[:/0]+4326)", re.I)
_METRES_PER_DEGREE = 111_195.0


@dataclass(frozen=True)
class System:
    """`x` comes first, whatever order the system itself gives its axes."""

    name: str
    metres: float  # In one unit of x or y; 0 where those are angles.
    crs: Any = field(default=None, repr=False)  # None for WGS 84 and for a local grid.

    @property
    def is_local(self) -> bool:
        """Whether it is not known where on the globe it lies."""
        return bool(self.metres) and self.crs is None

    @property
    def is_degrees(self) -> bool:
        """Whether its coordinates serve as longitude and latitude as they stand."""
        if self.metres or self.crs is None:
            return not self.metres
        return not self.crs.prime_meridian.longitude and math.isclose(
            self.crs.axis_info[0].unit_conversion_factor, math.radians(1)
        )

    def to(self, other: "System", places: Floats) -> Floats:
        """Infinite for a place that the other cannot show."""
        if self == other or not len(places):
            return places
        if self.is_local or other.is_local:
            return places * (self.metres / other.metres)
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            change = Transformer.from_crs(self.crs or 4326, other.crs or 4326, always_xy=True)
        except ProjError:
            return np.full_like(places, math.inf)
        return np.column_stack(change.transform(places[:, 0].tolist(), places[:, 1].tolist()))

    def to_degrees(self, places: Floats) -> Floats:
        return places if self.is_degrees else self.to(WGS84, places)

    def from_degrees(self, places: Floats) -> Floats:
        return places if self.is_degrees else WGS84.to(self, places)

    def to_km(self, places: Floats) -> Floats:
        return places * self.metres / 1000

    def from_km(self, places: Floats) -> Floats:
        return places * 1000 / self.metres

    def scale(self, places: Floats) -> Floats:
        """Metres on the ground for one unit of x, and for one of y, at each place."""
        if self.is_local:
            return np.full(places.shape, self.metres)
        if self.is_degrees:
            across = np.maximum(np.cos(np.radians(places[:, 1])), 1e-6)
            return _METRES_PER_DEGREE * np.column_stack([across, np.ones(len(places))])
        return np.clip(np.nan_to_num(np.linalg.norm(self._steps(places), axis=1), nan=self.metres), 1e-6, 1e6)

    def distortion(self, places: Floats) -> float:
        """The largest share by which x and y misstate a distance on the ground, around these places."""
        if self.is_local or not len(places):
            return 0.0
        extremes = places[[*places.argmin(axis=0), *places.argmax(axis=0)]]
        steps = self._steps(np.vstack([places[:: len(places) // 200 + 1], extremes]))
        if not np.isfinite(steps).all():
            return math.inf
        return float(np.abs(self.metres / np.maximum(np.linalg.svd(steps, compute_uv=False), 1e-9) - 1).max())

    def is_upright(self, place: Floats) -> bool:
        """Whether x runs more east than west, and y more north than south."""
        return self.is_local or bool((np.diagonal(self._steps(place[None])[0]) > 0).all())

    def _steps(self, places: Floats) -> Floats:
        """For each place, metres east and north (rows) for one unit of x and of y (columns)."""
        from pyproj import Geod

        step = 10 / self.metres
        here, *moved = (self.to_degrees(places + shift).T.tolist() for shift in ((0, 0), (step, 0), (0, step)))
        columns = []
        for there in moved:
            bearing, _, length = map(np.array, Geod(ellps="WGS84").inv(*here, *there))
            columns.append(
                np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))]) * length[:, None]
            )
        return np.stack(columns, axis=2) / step

    def is_outside_area_of_use(self, place: Floats) -> bool:
        """Whether the place lies far outside the region that a projection is meant for."""
        if not self.metres or self.crs is None or (area := self.crs.area_of_use) is None:
            return False
        (lon, lat), margin = self.to_degrees(place[None])[0], 10
        width = (area.east - area.west) % 360 or 360
        is_beside = (lon - area.west + margin) % 360 > width + 2 * margin
        return bool(is_beside or not area.south - margin <= lat <= area.north + margin)


WGS84 = System("WGS 84", 0.0)
METRES = System("a local grid in m", 1.0)


def parse_system(text: str) -> System | None:
    """A code such as EPSG:32632, well-known text, a PROJ string, or the unit of a local grid. None if it is none."""
    if (unit := text.strip().lower()) in _LOCAL_UNITS:
        return System(f"a local grid in {unit}", _LOCAL_UNITS[unit])
    if _PLAIN_DEGREES.fullmatch(text.strip()):
        return WGS84
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    # PROJ guesses at a bare word, and finds some system for nearly any. A PROJ string can name files to open.
    if not re.search(r"[:\[=]|^\d+$|^WGS ?84$|/", text.strip(), re.I) or re.search(r"(grids|init|file)=\S*[/\\]", text):
        return None
    try:
        crs = CRS.from_user_input(re.sub(r"^\+init=(\S+).*", r"\1", text.strip()))
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        if not crs.axis_info or crs.is_geocentric or crs.is_vertical:
            return None
        if crs.is_geographic:
            return WGS84 if crs.equals(CRS(4326), ignore_axis_order=True) else System(crs.name, 0.0, crs)
        metres = crs.axis_info[0].unit_conversion_factor
        return System(crs.name, metres, crs if crs.is_projected else None) if metres > 0 else None
    except (ProjError, ValueError):
        return None


def unwrapped(longitudes: Floats) -> Floats:
    """Shifted by whole turns so that what lies across the antimeridian is in one piece."""
    if not len(longitudes) or np.ptp(longitudes) <= 180:
        return longitudes
    turned = np.unique(longitudes % 360)
    west = turned[(np.diff(turned, append=turned[0] + 360).argmax() + 1) % len(turned)]
    west -= 360 * (west > 180)
    return longitudes - 360 * np.floor((longitudes - west + 1e-9) / 360)
