// What part of the ground is in view, and the gestures that change it. Maps that share a camera move together.

const MARGIN = 0.07; // on each side, as a share of the view
const FOOT_PX = 24; // more below, for the scale and the buttons
const CLOSEST_PX_A_STEP = 1;
const LEAST_SPAN = 1000; // steps of the grid that are in view at first, however close together the sites are
const ZOOM_STEP = 1.6;
const WHEEL_PX_TO_DOUBLE = 250;
const WHEEL_LINE_PX = 30;
const KEY_PAN_PX = 60;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

class Camera {
  /** At first, at zoom 1, it takes in these points. */
  constructor(points) {
    this.home = points.length > 1 ? boxAround(points) : ground.box;
    this.listeners = [];
    this.reset();
  }

  /** Height over width of what it takes in at first. */
  get shape() {
    const [width, height] = spans(this.home);
    return height / width;
  }

  reset() {
    const { left, top, right, bottom } = this.home;
    this.moveTo([(left + right) / 2, (top + bottom) / 2], 1);
  }

  moveTo([x, y], zoom) {
    const { left, top, right, bottom } = ground.box;
    [this.centre, this.zoom] = [[clamp(x, left, right), clamp(y, top, bottom)], zoom];
    for (const listener of this.listeners) listener();
  }

  /** Pixels to a step of the grid, in a view of this size. */
  scale(size) {
    return this.zoom * scaleToFit(this.home, size);
  }

  toPixels(point, size) {
    const scale = this.scale(size);
    return roomIn(size).map((room, axis) => room / 2 + (point[axis] - this.centre[axis]) * scale);
  }

  toGround(pixel, size) {
    const scale = this.scale(size);
    return roomIn(size).map((room, axis) => this.centre[axis] + (pixel[axis] - room / 2) / scale);
  }

  /** Bring what is at the pixel `from` to the pixel `to`, magnified by `factor`. */
  drag(from, to, factor, size) {
    const [held, fit] = [this.toGround(from, size), scaleToFit(this.home, size)];
    const zoom = clamp(this.zoom * factor, scaleToFit(ground.box, size) / fit, Math.max(CLOSEST_PX_A_STEP / fit, 1));
    const centre = roomIn(size).map((room, axis) => held[axis] - (to[axis] - room / 2) / (zoom * fit));
    this.moveTo(centre, zoom);
  }
}

function spans(box) {
  return [Math.max(box.right - box.left, LEAST_SPAN), Math.max(box.bottom - box.top, LEAST_SPAN)];
}

function roomIn([width, height]) {
  return [width, height - FOOT_PX];
}

function scaleToFit(box, size) {
  return Math.min(...spans(box).map((span, axis) => (roomIn(size)[axis] * (1 - 2 * MARGIN)) / span));
}

/** Lets the reader move a view's camera. The wheel and one finger still scroll the page until the map is in use. */
class Gestures {
  constructor(view) {
    this.view = view;
    this.pointers = new Map();
    const on = (kind, handle) => view.surface.addEventListener(kind, handle, { passive: false });
    on("pointerdown", (event) => this.press(event));
    on("pointermove", (event) => this.move(event));
    on("pointerup", (event) => this.pointers.delete(event.pointerId));
    on("pointercancel", (event) => this.pointers.delete(event.pointerId));
    on("touchmove", (event) => event.touches.length > 1 && event.preventDefault());
    on("wheel", (event) => this.wheel(event));
    on("dblclick", (event) => this.zoom(ZOOM_STEP, view.pixelOf(event)));
    on("keydown", (event) => this.key(event));
    view.element.append(
      html(
        "div",
        { class: "zoom" },
        button("+", "Zoom in", () => this.zoom(ZOOM_STEP)),
        button("−", "Zoom out", () => this.zoom(1 / ZOOM_STEP)),
        button("⌂", "Reset the view", () => view.camera.reset()),
      ),
    );
  }

  zoom(factor, pixel = this.view.size.map((side) => side / 2)) {
    this.view.camera.drag(pixel, pixel, factor, this.view.size);
  }

  press(event) {
    if (event.button !== 0) return;
    this.view.surface.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.view.pixelOf(event));
  }

  /** One pointer pans, and two pinch. */
  move(event) {
    if (!this.pointers.has(event.pointerId)) return;
    const before = this.grip();
    this.pointers.set(event.pointerId, this.view.pixelOf(event));
    const after = this.grip();
    const isScrolling = event.pointerType === "touch" && this.pointers.size === 1 && this.view.camera.zoom === 1;
    if (!isScrolling) this.view.camera.drag(before.middle, after.middle, after.width / before.width, this.view.size);
  }

  grip() {
    const [first, second = first] = this.pointers.values();
    return { middle: between(first, second, 0.5), width: distance(first, second) || 1 };
  }

  wheel(event) {
    if (!event.ctrlKey && document.activeElement !== this.view.surface) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE_PX);
    this.zoom(2 ** (-pixels / WHEEL_PX_TO_DOUBLE), this.view.pixelOf(event));
  }

  key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, factor] = [ARROWS[event.key], { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key]];
    if (arrow) this.view.camera.drag([0, 0], [arrow[0] * KEY_PAN_PX, arrow[1] * KEY_PAN_PX], 1, this.view.size);
    if (factor) this.zoom(factor);
    if (arrow || factor) event.preventDefault();
  }
}
