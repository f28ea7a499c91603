// Draws on a canvas, since a layer made from Python for each element would be too slow for a large network.
window.networkMap = {
  draw(id, elements) {
    const view = getElement(id);
    const map = Vue.toRaw(view.map);
    const renderer = L.canvas({ tolerance: 4 });
    const isLarge = elements.length > 1000;
    const layers = elements.map(([name, role, color, fillColor, isInService, place], index) => {
      const usual = { color, fillColor, fillOpacity: 1, weight: isLarge ? 1 : 2 };
      const radius = role === "source" ? 8 : isLarge ? 2 : elements.length > 200 ? 3 : 6;
      const options = { ...usual, renderer, dashArray: isInService ? null : "2 5" };
      const layer = role === "link" ? L.polyline(place, options) : L.circleMarker(place, { ...options, radius });
      layer.usual = usual;
      // Leaflet would read a string as markup.
      layer.bindTooltip(() => Object.assign(document.createElement("span"), { textContent: name }), { sticky: true });
      return layer.on("click", () => view.$emit("pick", index));
    });
    // Links lie under the nodes, and sources on top.
    const rank = (index) => ({ link: 0, source: 2 })[elements[index][1]] ?? 1;
    const group = L.featureGroup([...layers.keys()].sort((a, b) => rank(a) - rank(b)).map((index) => layers[index]));
    const showAll = () => void map.invalidateSize().fitBounds(group.getBounds(), { padding: [20, 20], animate: false });
    showAll();
    group.addTo(map);
    Object.assign(map.createPane("shades").style, { zIndex: 350, pointerEvents: "none" });
    const shades = { group: L.layerGroup().addTo(map), renderer: L.canvas({ pane: "shades" }) };
    view.$el.drawn = { map, layers, shades, isLarge, showAll, painted: [] };
    view.$el.dataset.drawn = elements.length;
  },

  paint(id, colors, isOnTop) {
    const drawn = getHtmlElement(id).drawn;
    for (const layer of drawn.painted) {
      layer.setStyle(layer.usual);
      if (layer.getLatLngs) layer.bringToBack();
    }
    drawn.painted = Object.entries(colors).map(([index, color]) => drawn.layers[index].setStyle({ color, weight: 5 }));
    // The nodes would hide a short link. But a link on top takes the clicks that are meant for its ends.
    if (isOnTop || drawn.isLarge) for (const layer of drawn.painted) layer.bringToFront();
  },

  shade(id, rims, shares, color) {
    const { layers, shades } = getHtmlElement(id).drawn;
    const style = { color, renderer: shades.renderer, interactive: false };
    shades.group.clearLayers();
    for (const rim of rims) L.polygon(rim, { ...style, weight: 2, fillOpacity: 0.12, smoothFactor: 0 }).addTo(shades.group);
    for (const [index, share] of Object.entries(shares)) {
      const [layer, opacity] = [layers[index], 0.05 + 0.55 * share];
      const halo = layer.getLatLngs
        ? L.polyline(layer.getLatLngs(), { ...style, weight: 8, opacity })
        : L.circleMarker(layer.getLatLng(), { ...style, radius: layer.getRadius() + 5, stroke: false, fillOpacity: opacity });
      halo.addTo(shades.group);
    }
  },

  // A dashed line, which the map then closes in on.
  propose(id, ends) {
    const drawn = getHtmlElement(id).drawn;
    drawn.proposal?.remove();
    if (!ends.length) return drawn.showAll();
    drawn.proposal = L.polyline(ends, { color: "#000000", dashArray: "6 6", interactive: false }).addTo(drawn.map);
    drawn.map.fitBounds(drawn.proposal.getBounds().pad(3), { animate: false });
  },

  tiles(id, address) {
    const drawn = getHtmlElement(id).drawn;
    drawn.tiles?.remove();
    // The server's terms ask which site is calling. The origin holds no token.
    const options = { maxNativeZoom: 19, maxZoom: 24, opacity: 0.7, referrerPolicy: "origin" };
    drawn.tiles = address ? L.tileLayer(address, options).addTo(drawn.map) : null;
  },
};
