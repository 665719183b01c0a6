// One map: roads that scale with the camera, and over them marks and names that keep their size.

const FEW_ROADS = 400;
const ROADS_A_NODE_IN_A_WEB = 4; // with more, they are a table of distances, and are hardly drawn
const FEW_ROADS_TO_AVOID = 60;
const POINTS_A_ROAD = 24;
const FEW_SITES = 40;
const POINTING_PX = 12;
const SCALE_BAR_PX = 90; // at most
const SHAPES = [0.5, 1]; // the least and the most height over width
const ROLES = { gives: "gives on balance", receives: "receives on balance", other: "other site" };
const BUTTONS_REACH = [104, 36]; // from their corner
const SCALE_REACH = [150, 20];

function siteSymbol(role) {
  const size = ground.sites.length > FEW_SITES ? 3 : 4;
  if (role === "gives") return svg("rect", { class: role, x: -size, y: -size, width: 2 * size, height: 2 * size });
  return svg("circle", { class: role, r: role === "junction" ? size / 2 : size });
}

function siteKey() {
  const roles = Object.entries(ROLES).filter(([role]) => ground.roles.includes(role));
  return roles.map(([role, meaning]) => [siteSymbol(role), meaning]);
}

/**
 * A mark is {point, symbol, tip, attributes}; it lies under the sites if it `isBelow`, and names keep clear of it if it
 * has a `half` size. `firstNamed` are the sites that matter most, and are drawn even if they pass for junctions.
 */
class MapView {
  constructor(camera, title, firstNamed) {
    const isSmall = ground.places.length <= FEW_SITES;
    const sites = [...firstNamed, ...ground.sites, ...(isSmall ? ground.roles.keys() : [])];
    Object.assign(this, { camera, sites: [...new Set(sites)], marks: [], tipOfRoad: () => undefined });
    this.strokes = svg("g");
    this.land = svg("g", {}, svg("path", { class: "road", d: ground.outlines.join("") }), this.strokes);
    [this.below, this.places, this.above, this.names] = [svg("g"), svg("g"), svg("g"), svg("g")];
    const overlay = svg("svg", {}, this.below, this.places, this.above, this.names);
    this.layers = [svg("svg", { class: "land" }, this.land), overlay];
    this.surface = html("div", { class: "surface", role: "img", "aria-label": title }, ...this.layers);
    this.element = html("div", { class: "map" }, this.surface);
    this.element.classList.toggle("dense", ground.roads.length > FEW_ROADS);
    this.element.classList.toggle("web", ground.roads.length > ROADS_A_NODE_IN_A_WEB * ground.places.length);
    this.element.style.setProperty("--shape", clamp(camera.shape, ...SHAPES));
  }

  /** Follow the room that the page gives it, and the reader's gestures. */
  live() {
    this.surface.tabIndex = 0;
    this.gestures = new Gestures(this);
    this.tip = this.element.appendChild(html("p", { class: "tip", hidden: "" }));
    for (const kind of ["pointermove", "pointerdown"])
      this.surface.addEventListener(kind, (event) => this.point(event));
    this.surface.addEventListener("pointerleave", (event) => (this.tip.hidden ||= event.pointerType !== "touch"));
    this.surface.addEventListener("blur", () => (this.tip.hidden = true));
    this.camera.listeners.push(() => this.draw());
    new ResizeObserver(() => this.fit()).observe(this.surface);
    return this;
  }

  fit() {
    if (this.surface.clientWidth) this.resize([this.surface.clientWidth, this.surface.clientHeight]);
  }

  resize(size) {
    this.size = size;
    for (const layer of this.layers) layer.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    this.draw();
  }

  /** Each stroke is some `roads`, and the attributes of the one path that draws them. */
  setStrokes(strokes) {
    const path = ({ roads, ...attributes }) => svg("path", { d: ground.outline(roads), ...attributes });
    this.strokes.replaceChildren(...strokes.map(path));
  }

  setMarks(marks) {
    this.marks = marks;
    if (this.size) this.drawMarks();
  }

  pixelAt(point) {
    return this.camera.toPixels(point, this.size);
  }

  pixelOf(event) {
    const { left, top } = this.surface.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  placed(symbol, point, attributes) {
    const pixel = this.pixelAt(point).map((value) => value.toFixed(2));
    return svg("g", { transform: `translate(${pixel})`, ...attributes }, symbol);
  }

  draw() {
    if (!this.size) return;
    this.land.setAttribute("transform", `translate(${this.pixelAt([0, 0])}) scale(${this.camera.scale(this.size)})`);
    this.element.classList.toggle("zoomed", this.camera.zoom !== 1);
    this.drawPlaces();
    this.drawMarks();
  }

  drawPlaces() {
    const sites = this.sites
      .map((site) => ({ site, name: ground.siteNames[site], pixel: this.pixelAt(ground.places[site]) }))
      .filter(({ pixel }) => pixel.every((value, axis) => value >= 0 && value <= this.size[axis]));
    const symbols = sites.map(({ site }) =>
      this.placed(siteSymbol(ground.roles[site]), ground.places[site], { "data-site": site }),
    );
    const [width, height] = this.size;
    const taken = [
      ...this.marks.filter(({ half }) => half).map(({ point, half }) => ({ centre: this.pixelAt(point), half })),
      { centre: [width, height], half: this.gestures ? BUTTONS_REACH : [0, 0] },
      { centre: [0, height], half: SCALE_REACH },
    ];
    this.places.replaceChildren(...symbols);
    this.names.replaceChildren(...labelsFor(sites, this.size, taken, this.pixelsOnRoads()), this.scaleBar());
  }

  /** Points for names to keep clear of. Among many roads that cannot be done. */
  pixelsOnRoads() {
    if (ground.roads.length > FEW_ROADS_TO_AVOID) return [];
    const shares = Array.from({ length: POINTS_A_ROAD }, (_, at) => (at + 0.5) / POINTS_A_ROAD);
    return ground.roads.flatMap((_, road) => shares.map((share) => this.pixelAt(ground.along(road, share).point)));
  }

  drawMarks() {
    const drawn = (marks) => marks.map(({ symbol, point, attributes }) => this.placed(symbol, point, attributes));
    this.below.replaceChildren(...drawn(this.marks.filter((mark) => mark.isBelow)));
    this.above.replaceChildren(...drawn(this.marks.filter((mark) => !mark.isBelow)));
  }

  scaleBar() {
    const corner = { class: "scale", transform: `translate(8 ${this.size[1] - 8})` };
    if (!ground.kmAStep) return svg("g", corner, svg("text", {}, "laid out by road distance"));
    const kmAPixel = ground.kmAStep / this.camera.scale(this.size);
    const power = 10 ** Math.floor(Math.log10(SCALE_BAR_PX * kmAPixel));
    const km = power * [5, 2, 1].find((times) => times === 1 || times * power <= SCALE_BAR_PX * kmAPixel);
    const bar = svg("path", { d: `M0 -5V0H${km / kmAPixel}V-5` });
    return svg("g", corner, bar, svg("text", { x: km / kmAPixel + 4 }, `${Number(km.toPrecision(1))} km`));
  }

  /** Say what is under the pointer: a site and the marks near it, or else a road. */
  point(event) {
    if (event.type === "pointermove" && this.gestures.pointers.size) return;
    const pixel = this.pixelOf(event);
    const lines = this.tipsAt(pixel);
    this.tip.textContent = lines.join("\n");
    this.tip.hidden = !lines.length;
    this.tip.classList.toggle("low", pixel[1] < this.size[1] / 2);
  }

  tipsAt(pixel, most = 4) {
    const sites = this.sites.map((site) => ({ point: ground.places[site], tip: () => this.tipOfSite(site) }));
    const near = [...sites, ...this.marks]
      .filter(({ tip }) => tip)
      .map(({ point, tip }) => ({ tip, gap: distance(this.pixelAt(point), pixel) }))
      .filter(({ gap }) => gap < POINTING_PX)
      .sort((one, other) => one.gap - other.gap);
    const more = near.length > most ? [`and ${near.length - most} more`] : [];
    if (near.length) return [...near.slice(0, most).map(({ tip }) => tip()), ...more];
    const reach = POINTING_PX / 2 / this.camera.scale(this.size);
    const road = ground.roadNear(this.camera.toGround(pixel, this.size), reach, this.tipOfRoad);
    return road === undefined ? [] : [[ground.roadNames[road], this.tipOfRoad(road)].filter(Boolean).join(": ")];
  }

  tipOfSite(site) {
    return ground.siteNames[site];
  }
}
