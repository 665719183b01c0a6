// Names beside their sites, as many as fit. A box is its centre and half its size, in pixels.

const LABEL_FONT = "12px system-ui, sans-serif";
const LABEL_HALF_HEIGHT = 7;
const LONGEST_LABEL = 22;
const LABEL_GAP = 7;
const SITE_HALF = [5, 5];
const ROAD_HALF = [2, 2];
const PIXELS_A_LABEL = 6000; // of the map's area
const SIDES = [
  [0, -1],
  [0, 1],
  [1, 0],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];

const ruler = Object.assign(html("canvas").getContext("2d"), { font: LABEL_FONT });

function overlap(one, other) {
  return [0, 1].every((axis) => Math.abs(one.centre[axis] - other.centre[axis]) < one.half[axis] + other.half[axis]);
}

/** Whether a box is wholly in a view of this size, and clear of those that are `taken`. */
function isFree(box, taken, size) {
  const isInside = size.every((side, axis) => Math.abs(box.centre[axis] - side / 2) + box.half[axis] <= side / 2);
  return isInside && !taken.some((other) => overlap(box, other));
}

function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
}

/**
 * `sites` are {name, pixel}, the most important first. No name covers another, a site, or a box that is `taken`, and
 * each covers as few of the pixels `onRoads` as it can.
 */
function labelsFor(sites, size, taken, onRoads) {
  const boxes = [...taken, ...sites.map(({ pixel }) => ({ centre: pixel, half: SITE_HALF }))];
  const covered = (box) => onRoads.filter((centre) => overlap(box, { centre, half: ROAD_HALF })).length;
  const labels = [];
  for (const { name, pixel } of sites) {
    const text = shortened(name);
    const half = [ruler.measureText(text).width / 2 + 2, LABEL_HALF_HEIGHT];
    const beside = (side) => ({
      centre: pixel.map((value, axis) => value + side[axis] * (half[axis] + LABEL_GAP)),
      half,
    });
    const [free] = SIDES.map(beside)
      .filter((box) => isFree(box, boxes, size))
      .sort((one, other) => covered(one) - covered(other));
    if (!free) continue;
    boxes.push(free);
    labels.push(svg("text", { class: "label", x: free.centre[0], y: free.centre[1] }, text));
    if (labels.length * PIXELS_A_LABEL >= size[0] * size[1]) break;
  }
  return labels;
}
