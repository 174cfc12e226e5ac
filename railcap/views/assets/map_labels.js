// Figures and names on the map. They take the free room in order of importance, and keep off the lines.
class Labels {
  static CELL = 5;

  // `clearance` is how many pixels further off the labels must stand, where the lines are wide.
  constructor(map, sections, clearance) {
    this.map = map;
    this.clearance = clearance;
    this.size = map.getSize();
    this.taken = [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      return L.bounds([left, top], [right, bottom]);
    });
    this.labelled = { flag: [], name: [] };
    this.inked = new Set();
    this.ruler = document.createElement("canvas").getContext("2d");
    const screen = L.bounds([0, 0], this.size);
    for (const { line } of sections) {
      const points = line.map((at) => map.latLngToContainerPoint(at));
      for (let n = 1; n < points.length; n++) {
        const seen = L.LineUtil.clipSegment(points[n - 1], points[n], screen);
        if (seen) this.ink(...seen);
      }
    }
  }

  ink(from, to) {
    const steps = Math.ceil(from.distanceTo(to) / Labels.CELL) || 1;
    for (let step = 0; step <= steps; step++) {
      const { x, y } = from.add(to.subtract(from).multiplyBy(step / steps));
      this.inked.add(this.cell(x, y));
    }
  }

  cell(x, y) {
    return Math.floor(x / Labels.CELL) * 4096 + Math.floor(y / Labels.CELL);
  }

  covered(box) {
    let cells = 0;
    for (let x = box.min.x; x <= box.max.x; x += Labels.CELL) {
      for (let y = box.min.y; y <= box.max.y; y += Labels.CELL) cells += this.inked.has(this.cell(x, y));
    }
    return cells;
  }

  // The free box around a point that hides least, or nothing.
  room(point, width, reaches) {
    const margin = [0.7 * this.clearance, 0.7 * this.clearance];
    let best = null;
    for (const reach of reaches) {
      for (const [right, down] of [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, 1], [1, 1], [-1, -1]]) {
        const tip = point.add(L.point(right, down).multiplyBy((reach + this.clearance) / Math.hypot(right, down)));
        const corner = tip.add([((right - 1) * width) / 2, (down - 1) * 8]);
        const box = L.bounds(corner, corner.add([width, 16]));
        if (!this.size.contains(box.max) || box.min.x < 0 || box.min.y < 0) continue;
        if (this.taken.some((other) => other.intersects(box))) continue;
        const cost = this.covered(L.bounds(box.min.subtract(margin), box.max.add(margin))) + reach / 8 + 2 * Math.abs(right * down);
        if (!best || cost < best.cost) best = { box, tip, cost };
      }
    }
    return best;
  }

  put(className, text, at, { font, padding, reaches, gap, mostCost }) {
    const point = this.map.latLngToContainerPoint(at);
    if (point.x < 0 || point.y < 0 || !this.size.contains(point)) return null;
    // Where places crowd together, one label speaks for them until the map is zoomed in.
    if (this.labelled[className].some((other) => other.distanceTo(point) < 34)) return null;
    this.ruler.font = `${font} system-ui, sans-serif`;
    const found = this.room(point, this.ruler.measureText(text).width + padding, reaches);
    if (!found || found.cost > mostCost) return null;
    this.labelled[className].push(point);
    this.taken.push(L.bounds(found.box.min.subtract(gap), found.box.max.add(gap)));
    const mark = this.element(`${className}-mark`, point, "marks");
    const { x, y } = found.tip.subtract(point);
    mark.style.setProperty("--reach", `${Math.hypot(x, y) + 3}px`);
    mark.style.setProperty("--turn", `${Math.atan2(y, x)}rad`);
    return Object.assign(this.element(className, found.box.min), { textContent: text });
  }

  element(className, point, pane = "names") {
    const element = L.DomUtil.create("div", className, this.map.getPane(pane));
    L.DomUtil.setPosition(element, this.map.containerPointToLayerPoint(point).round());
    return element;
  }

  flag(text, at) {
    const mostCost = this.labelled.flag.length < 3 ? 99 : 14;
    return this.put("flag", text, at, { font: "bold 11.5px", padding: 12, reaches: [12, 24, 38], gap: [4, 4], mostCost });
  }

  name(text, at, mostCost = 5) {
    return this.put("name", text, at, { font: "11.5px", padding: 0, reaches: mostCost > 20 ? [9, 15] : [8], gap: [16, 10], mostCost });
  }
}
