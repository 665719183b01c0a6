// The maps that stand still: some roads picked out, and some of those numbered.

const PX_A_POINT = 4 / 3;
const RING_RADIUS = 8;
const PIN_RADIUS = 9;
const PIN_HALF = [PIN_RADIUS, PIN_RADIUS];
const PIN_LENGTHS = [20, 38]; // a pin's head stands aside, so that it hides neither a short road nor another pin
const PIN_TURNS = [0, 4, 2, 6, 1, 7, 3, 5]; // eighths of a circle from straight up

function penAttributes({ colour, width }) {
  return { stroke: colour, "stroke-width": width * PX_A_POINT, class: "pen" };
}

function ringSymbol({ colour }) {
  return svg("circle", { r: RING_RADIUS, fill: "#fff", stroke: colour, "stroke-width": 2.5 });
}

class RoadMapView extends MapView {
  constructor(camera, { title, strokes, tips, firstNamed, pins, rings, flights }) {
    super(camera, title, firstNamed);
    Object.assign(this, { pins, rings, tipOfRoad: (road) => tips[road] });
    const straight = ({ ends }) => `M${ends.map((site) => ground.places[site]).join("L")}`;
    this.setStrokes([
      ...strokes.map((stroke) => ({ roads: stroke.roads, ...penAttributes(stroke) })),
      ...flights.map((flight) => ({ roads: [], d: straight(flight), ...penAttributes(flight) })),
    ]);
  }

  drawPlaces() {
    const taken = this.sites.map((site) => ({ centre: this.pixelAt(ground.places[site]), half: SITE_HALF }));
    const pins = this.pins.map((road, at) => this.pinMarks(road, at + 1, taken));
    const rings = this.rings.map((ring) => ({
      point: ground.places[ring.site],
      symbol: ringSymbol(ring),
      isBelow: true,
      attributes: { "data-ring": ring.site },
    }));
    this.marks = [...rings, ...pins.reverse().flat()];
    super.drawPlaces();
  }

  tipOfSite(site) {
    return [super.tipOfSite(site), this.rings.find((ring) => ring.site === site)?.meaning].filter(Boolean).join(": ");
  }

  /** The stem and the head. The head goes in the first place that is free, which is then `taken`. */
  pinMarks(road, number, taken) {
    const point = ground.along(road, 0.5).point;
    const [x, y] = this.pixelAt(point);
    const head = (length, angle) => ({
      centre: [x + length * Math.sin(angle), y - length * Math.cos(angle)],
      half: PIN_HALF,
    });
    const options = PIN_LENGTHS.flatMap((length) => PIN_TURNS.map((turn) => head(length, (turn * Math.PI) / 4)));
    const free = options.find((box) => isFree(box, taken, this.size)) ?? options[0];
    taken.push(free);
    const stem = svg("path", { class: "stem", d: `M0 0L${free.centre[0] - x} ${free.centre[1] - y}` });
    return [
      { point, symbol: stem, isBelow: true, attributes: { "data-stem": road } },
      {
        point: this.camera.toGround(free.centre, this.size),
        symbol: svg("g", { class: "pin" }, svg("circle", { r: PIN_RADIUS }), svg("text", {}, number)),
        tip: () => `${ground.roadNames[road]}: ${this.tipOfRoad(road)}`,
        half: PIN_HALF,
        attributes: { "data-road": road },
      },
    ];
  }
}

function showRoadMap(element) {
  const facts = factsOf(element);
  const pickedOut = facts.strokes.flatMap(({ roads }) => roads.flatMap((road) => ground.courses[road]));
  const roads = facts.isWhole ? ground.courses.flat() : pickedOut;
  const camera = new Camera([...ground.sites.map((site) => ground.places[site]), ...roads]);
  const view = new RoadMapView(camera, facts).live();
  const pens = facts.key.map((pen) => [keyLine(penAttributes(pen)), pen.meaning]);
  const rings = new Map(facts.rings.map((ring) => [ring.meaning, [ringSymbol(ring), ring.meaning]]));
  element.append(html("h3", {}, facts.title), view.element, keyList([...siteKey(), ...rings.values(), ...pens]));
  view.fit();
}

document.querySelectorAll(".road-map").forEach(showRoadMap);
