// The maps that stand still: some roads picked out, and some of those numbered.

const PX_A_POINT = 4 / 3;
const PIN_RADIUS = 9;
const PIN_RISE = 19; // so that a pin does not hide a short road

function penAttributes({ colour, width }) {
  return { stroke: colour, "stroke-width": width * PX_A_POINT, class: "pen" };
}

function pinMark(road, at, tip) {
  const head = [svg("circle", { r: PIN_RADIUS, cy: -PIN_RISE }), svg("text", { y: -PIN_RISE }, at + 1)];
  return {
    point: ground.along(road, 0.5).point,
    symbol: svg("g", { class: "pin" }, svg("path", { d: `M0 0V${-PIN_RISE}` }), ...head),
    tip: () => `${ground.roadNames[road]}: ${tip}`,
    half: [PIN_RADIUS, PIN_RISE + PIN_RADIUS],
    attributes: { "data-road": road },
  };
}

function showRoadMap(element) {
  const { title, strokes, key, tips, firstNamed, pins } = factsOf(element);
  const pickedOut = strokes.flatMap(({ roads }) => roads.flatMap((road) => ground.courses[road]));
  const camera = new Camera([...ground.sites.map((site) => ground.places[site]), ...pickedOut]);
  const view = new MapView(camera, title, firstNamed).live();
  view.setStrokes(strokes.map((stroke) => ({ roads: stroke.roads, ...penAttributes(stroke) })));
  view.setMarks(pins.map((road, at) => pinMark(road, at, tips[road])).reverse());
  view.tipOfRoad = (road) => tips[road];
  const pens = key.map((pen) => [keyLine(penAttributes(pen)), pen.meaning]);
  element.append(html("h3", {}, title), view.element, keyList([...siteKey(), ...pens]));
  view.fit();
}

document.querySelectorAll(".road-map").forEach(showRoadMap);
