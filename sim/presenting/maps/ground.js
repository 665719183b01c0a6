// The sites and roads of the case, which every map on the page shares. A point is [x, y] on the page's grid.

class Ground {
  constructor(facts) {
    Object.assign(this, facts);
    this.courses = facts.roads.map(([first, second, ...steps]) => {
      const course = [facts.places[first]];
      for (let at = 0; at < steps.length; at += 2) {
        const [x, y] = course.at(-1);
        course.push([x + steps[at], y + steps[at + 1]]);
      }
      return [...course, facts.places[second]];
    });
    this.outlines = this.courses.map((course) => `M${course.join("L")}`);
    this.box = boxAround([...facts.places, ...this.courses.flat()]);
    this.sites = [...facts.roles.keys()].filter((site) => facts.roles[site] !== "junction");
  }

  /** The `d` of one path that has all these roads. */
  outline(roads) {
    return Array.from(roads, (road) => this.outlines[road]).join("");
  }

  /** The point and heading at this share of a road's length. */
  along(road, share) {
    return alongLine(this.courses[road], share);
  }

  /** The nearest road within `reach` of a point, if there is one. Of roads that are as near, a preferred one. */
  roadNear(point, reach, isPreferred) {
    let nearest;
    this.courses.forEach((course, road) => {
      for (let at = 1; at < course.length; at++) {
        const gap = distanceToStretch(point, course[at - 1], course[at]) * (isPreferred(road) ? 0.5 : 1);
        if (gap < reach) [nearest, reach] = [road, gap];
      }
    });
    return nearest;
  }
}

function boxAround(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.top, box.bottom] = [Math.min(box.top, y), Math.max(box.bottom, y)];
  }
  return box;
}

function distance([x, y], [otherX, otherY]) {
  return Math.hypot(otherX - x, otherY - y);
}

function between([x, y], [otherX, otherY], share) {
  return [x + share * (otherX - x), y + share * (otherY - y)];
}

function distanceToStretch(point, start, end) {
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const share = ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / (dx * dx + dy * dy || 1);
  return distance(point, between(start, end, clamp(share, 0, 1)));
}

/** `heading` is in degrees, clockwise from east. */
function alongLine(line, share) {
  const lengths = runningTotals(line.slice(1).map((point, at) => distance(line[at], point)));
  const gone = share * lengths.at(-1);
  const at = clamp(lastUpTo(lengths, gone), 0, line.length - 2);
  const [start, end] = [line[at], line[at + 1]];
  return {
    point: between(start, end, (gone - lengths[at]) / (lengths[at + 1] - lengths[at] || 1)),
    heading: (Math.atan2(end[1] - start[1], end[0] - start[0]) * 180) / Math.PI,
  };
}

const ground = new Ground(JSON.parse(document.querySelector("script.ground").textContent));
