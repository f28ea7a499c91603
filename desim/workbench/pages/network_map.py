"""The map, on which the network is seen and a run is replayed."""

import json
from collections.abc import Mapping
from typing import Any

from nicegui import ui

from desim.workbench.drawing import Drawing, Line
from desim.workbench.pages.common import hint

TILE_SERVER = "https://tile.openstreetmap.org"
DAMAGED, THREAT = "#c00000", "#d55e00"
ROLES = {"source": "#009e73", "consumer": "#0072b2"}
APART, PLAIN = "#e69f00", "#8a929a"


def legend(colors: Mapping[str, str]) -> None:
    with ui.row().classes("gap-x-4 gap-y-0"):
        for meaning, color in colors.items():
            with ui.row().classes("items-center gap-1"):
                ui.element().classes("w-3 h-3 rounded-full").style(f"background: {color}")
                ui.label(meaning)


class NetworkMap:
    def __init__(self, drawing: Drawing, shows_roles: bool) -> None:
        self.drawing, self.shows_roles = drawing, shows_roles
        self._waiting: dict[str, tuple[Any, ...]] | None = {}  # Calls that came before the browser had the map.
        self.view = ui.leaflet(options={"attributionControl": False, "zoomSnap": 0.25, "maxZoom": 24})
        self.view.clear_layers()
        self.view.classes("w-full h-[62vh] z-0").style("background: #f6f7f8").props('aria-label="The network"')
        self.view.on("init", self._draw)

    def offer_background(self) -> None:
        def switch() -> None:
            self._call("tiles", f"{TILE_SERVER}/{{z}}/{{x}}/{{y}}.png" if wanted.value else "")

        if self.drawing.is_on_globe:
            with ui.row().classes("items-center gap-x-2 gap-y-0"):
                wanted = ui.checkbox("Show a street map", on_change=switch).props("dense")
                hint("It is off, since fetching it tells OpenStreetMap's server where your assets are.").classes(
                    "text-xs"
                ).bind_visibility_from(wanted, "value", value=False)
                credit = ui.link("© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright", True)
                credit.bind_visibility_from(wanted, "value")

    def paint(self, colors: Mapping[int, str]) -> None:
        self._call("paint", colors, not self.shows_roles)

    def shade(self, rims: list[Line], shares: Mapping[int, float]) -> None:
        self._call("shade", rims, shares, THREAT)

    def propose(self, nodes: list[int]) -> None:
        self._call("propose", [self.drawing.places[node] for node in nodes])

    def _draw(self) -> None:
        elements, in_service = [], self.drawing.model.elements.in_service
        for row, place in zip(self.drawing.rows, self.drawing.places, strict=True):
            fill = ROLES.get(row["role"], PLAIN) if self.shows_roles else PLAIN
            rim = APART if row["island"] and self.shows_roles else fill
            fill = fill if row["role"] == "source" else rim
            elements.append(
                [f"{row['id']} {row['label']}".strip(), row["role"], rim, fill, in_service[row["index"]], place]
            )
        waiting, self._waiting = self._waiting or {}, None
        for name, arguments in {"draw": (elements,), **waiting}.items():
            self._call(name, *arguments)

    def _call(self, name: str, *arguments: Any) -> None:
        if self._waiting is not None:
            self._waiting[name] = arguments
        elif not self.view.is_deleted:
            self.view.client.run_javascript(f"networkMap.{name}(...{json.dumps([self.view.id, *arguments])})")
