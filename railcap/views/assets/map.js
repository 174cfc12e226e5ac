// Draws the layers of views/map.py on the folium map of this page. Names are only ever set as text.
L.Map.addInitHook(function () {
  window.railway = new RailwayMap(this);
});

// The two directions of a line share their geometry, so each is drawn `aside` pixels to its right.
const OneWayLine = L.Polyline.extend({
  _project() {
    L.Polyline.prototype._project.call(this);
    this._rings = this._rings.map((ring) =>
      ring.map((point, place) => {
        const along = (ring[place + 1] ?? point).subtract(ring[place - 1] ?? point);
        return point.add(L.point(-along.y, along.x).multiplyBy((this.options.aside ?? 0) / (Math.hypot(along.x, along.y) || 1)));
      }),
    );
  },
});

class RailwayMap {
  constructor(map) {
    this.map = map;
    this.onSelect = () => {};
    this.selection = [];
    this.features = [];
    const panes = { land: 150, sections: 400, chosen: 420, nodes: 450, marks: 440, names: 500 };
    for (const [name, zIndex] of Object.entries(panes)) map.createPane(name).style.zIndex = zIndex;
    this.drawn = L.layerGroup().addTo(map);
    this.highlight = L.layerGroup().addTo(map);
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    map.on("zoomstart", () => this.clearLabels());
    map.on("zoomend", () => this.resize());
    map.on("moveend", () => this.label());
    map.on("resize", () => this.untouched && this.fit());
    for (const event of ["pointerdown", "wheel", "keydown"]) {
      map.getContainer().addEventListener(event, () => (this.untouched = false), true);
    }
    this.addButtons();
  }

  addButtons() {
    const zoom = L.control.zoom({ position: "topright" }).addTo(this.map);
    const button = L.DomUtil.create("a", "fit", zoom.getContainer());
    Object.assign(button, { href: "#", role: "button", textContent: "⌂", title: "Show the whole railway" });
    button.style.fontSize = "20px";
    L.DomEvent.disableClickPropagation(button).on(button, "click", L.DomEvent.stop).on(button, "click", () => this.fit());
  }

  // The view is kept from layer to layer, unless the new one lies elsewhere.
  show(layer, view) {
    const before = this.bounds;
    this.layer = layer;
    this.bounds = L.latLngBounds(layer.places.map(([, lat, lon]) => [lat, lon]));
    const lengths = layer.sections.map(({ line }) => this.pixels(line[0], 0).distanceTo(this.pixels(line.at(-1), 0)));
    this.typicalLength = lengths.sort((a, b) => a - b)[lengths.length >> 1];
    document.body.classList.toggle("coast", layer.land.length > 0);
    document.body.classList.toggle("schematic", layer.schematic);
    this.drawn.clearLayers();
    this.features = [];
    if (!before && view) this.map.setView([view.lat, view.lon], view.zoom, { animate: false });
    else if (!before?.pad(0.1).contains(this.bounds.getCenter())) this.fit();
    this.add(L.polygon(layer.land, { pane: "land", className: "land", interactive: false }));
    const emptiestFirst = [...layer.sections].reverse();
    const casings = emptiestFirst.map((section) => this.add(this.line(section, { className: "casing" })));
    this.features = [
      ...emptiestFirst.map((section, place) => this.addSection(section, casings[place])),
      ...[...layer.nodes].reverse().map((node) => this.addNode(node)),
    ];
    this.resize();
  }

  fit() {
    this.map.fitBounds(this.bounds, { paddingTopLeft: [30, 36], paddingBottomRight: [30, 18], maxZoom: 13, animate: false });
    this.untouched = true;
  }

  view() {
    const { lat, lng } = this.map.getCenter();
    return this.layer && !this.untouched ? { zoom: this.map.getZoom(), lat, lon: lng } : null;
  }

  pixels(at, zoom) {
    return this.map.project(at, zoom);
  }

  add(shape) {
    return shape.addTo(this.drawn);
  }

  line(section, options) {
    return new (section.oneWay ? OneWayLine : L.Polyline)(section.line, { pane: "sections", aside: section.aside, ...options });
  }

  addSection(section, casing) {
    // Cut square, a section's colour stops where its neighbour's begins.
    const shape = this.add(this.line(section, { className: "section", color: section.colour, lineCap: "butt" }));
    // A wider, unseen line beneath all others makes a thin one easy to hit.
    const target = this.add(this.line(section, { opacity: 0, weight: 16 })).bringToBack();
    for (const each of [shape, casing, target]) this.listen(each, section);
    shape.getElement().dataset.section = section.id;
    // A pale tone shows in the gaps, so that a dashed line is still one line.
    if (section.assumed) casing.getElement().style.stroke = `color-mix(in srgb, ${section.colour} 35%, var(--land))`;
    return { ...section, shape, casing };
  }

  addNode(node) {
    const className = node.colour ? "node" : "node unpainted";
    const shape = this.add(L.circleMarker(node.at, { pane: "nodes", className, fillColor: node.colour, fillOpacity: 1 }));
    this.listen(shape, node);
    shape.getElement().dataset.node = node.id;
    return { ...node, shape };
  }

  listen(shape, feature) {
    shape.bindTooltip(() => this.tooltip(feature), { sticky: true, opacity: 1 });
    shape.on("click", () => this.choose(feature));
  }

  choose({ kind, id }) {
    this.select([{ kind, id }]);
    this.onSelect({ kind, id });
  }

  tooltip({ name, figure, band, note }) {
    const box = document.createElement("div");
    for (const line of [name, figure && `${figure} · ${band}`, note].filter(Boolean)) {
      L.DomUtil.create("div", "", box).textContent = line;
    }
    return box;
  }

  // Lines and dots shrink where the sections are short on the screen, so that a country stays legible.
  resize() {
    if (!this.features.length) return;
    const size = Math.min(Math.max((this.typicalLength * 2 ** this.map.getZoom()) / 40, 0.05), 2) ** 0.4;
    for (const feature of this.features) {
      if (feature.kind === "node") {
        feature.width = 2 * (feature.flagged ? Math.max(3.5, 5.5 * size) : 3.6 * size);
        // Seen from afar, the dots of a whole country would hide its lines.
        feature.shape.getElement().style.display = feature.flagged || size > 0.62 ? "" : "none";
        feature.shape.setRadius(feature.width / 2).setStyle({ weight: Math.min(1.3 * size, 1.5) });
        continue;
      }
      const tracks = feature.oneWay ? Math.ceil(feature.tracks / 2) : feature.tracks;
      const weight = Math.max(1.3, [3.2, 6, 8.5][Math.min(tracks, 3) - 1] * size);
      feature.width = weight;
      feature.aside = weight / 2 + 0.5;
      feature.shape.setStyle({ weight, dashArray: feature.assumed ? `${4 + 6 * size} ${0.6 + 2 * size}` : null });
      feature.casing.setStyle({ weight: weight + (feature.assumed ? 0 : 2 * size) });
      if (feature.oneWay) for (const each of [feature.shape, feature.casing]) each.setStyle({ aside: feature.aside }).redraw();
    }
    this.select(this.selection);
  }

  select(selection) {
    this.selection = selection;
    this.highlight.clearLayers();
    const ink = { pane: "chosen", className: "chosen", interactive: false };
    for (const node of this.chosen().filter((each) => each.at)) {
      L.circleMarker(node.at, { ...ink, radius: node.width / 2 + 5, weight: 3, fill: false }).addTo(this.highlight);
    }
    // A chosen section is outlined, and drawn again above its neighbours.
    const sections = this.chosen().filter((each) => each.line);
    for (const section of sections) this.line(section, { ...ink, weight: section.width + (section.oneWay ? 3 : 5) }).addTo(this.highlight);
    for (const section of sections) {
      const { color, weight, dashArray, lineCap } = section.shape.options;
      this.line(section, { ...ink, className: "", color, weight, dashArray, lineCap }).addTo(this.highlight);
    }
    this.label();
  }

  chosen() {
    return this.features.filter((each) => this.selection.some(({ kind, id }) => kind === each.kind && id === each.id));
  }

  // Brings the selection into view, close enough to be seen and with its surroundings.
  reveal() {
    const places = this.chosen().flatMap((feature) => feature.line ?? [feature.at]);
    if (!places.length) return;
    const bounds = L.latLngBounds(places);
    const zoom = places.length > 1 ? this.map.getBoundsZoom(bounds.pad(1)) : Math.log2(200 / this.typicalLength);
    this.untouched = false;
    this.map.setView(bounds.getCenter(), Math.min(Math.max(zoom, this.map.getBoundsZoom(this.bounds)), 13), { animate: false });
  }

  clearLabels() {
    for (const pane of ["marks", "names"]) this.map.getPane(pane).replaceChildren();
  }

  label() {
    this.clearLabels();
    if (!this.features.length) return;
    const widths = this.features.filter((each) => each.line).map((each) => each.width).sort((a, b) => a - b);
    const labels = new Labels(this.map, this.layer.sections, 3 * Math.max(widths[widths.length >> 1] - 6, 0));
    const room = labels.size.x * labels.size.y;
    const flag = (feature, className = "plain") => {
      const at = feature.at ?? L.LineUtil.polylineCenter(feature.line, this.map.options.crs);
      const element = feature.figure && labels.flag(feature.figure, at);
      if (!element) return false;
      element.classList.add(className);
      element.style.borderColor = feature.colour;
      element.onclick = () => this.choose(feature);
      return true;
    };
    const first = (most, entries, put) => entries.some((entry) => put(entry) && --most <= 0);
    const chosen = this.chosen().length === 1 ? this.chosen()[0] : null;
    const flagged = this.features.filter((each) => each.flagged && each.line && each !== chosen).reverse();
    flagged.sort((a, b) => b.weight - a.weight);
    const places = [...this.layer.places];
    const [largest, ...at] = places.shift();
    labels.name(largest, at, 99);
    if (chosen) flag(chosen, "own");
    first(room / 50000, flagged, (section) => flag(section));
    // The busiest places are named even where that hides some line.
    first(room / 20000, [...places.entries()], ([rank, [name, ...at]]) => labels.name(name, at, rank < 12 ? 10 : 6));
  }
}
