// One run, and what there is to see of it at any hour. Its facts come from film.py.

const ROAD_STATES = ["slow", "damaged", "closed"];

class Film {
  /** `shared` are the facts that all the player's films have in common. */
  constructor(facts, shared) {
    Object.assign(this, facts);
    this.shared = shared;
    for (const traveller of [...this.convoys, ...this.crews]) {
      traveller.legs = traveller.legs.map(([doing, from, until, where]) => ({
        doing,
        from,
        until: until ?? Infinity,
        ...where,
      }));
    }
    this.roadHours = this.roads.map(([hour]) => hour);
    this.shortSites = Object.keys(this.shortages).map(Number);
  }

  /** The legs on which something is on the move. */
  get moves() {
    return [...this.convoys, ...this.crews].flatMap(({ legs }) => legs.filter(isMove));
  }

  /** The units that a site lacks. At a jump, those after it. */
  shortage(site, hour) {
    if (!this.shortages[site]) return 0;
    const [hours, units] = this.shortages[site];
    const at = lastUpTo(hours, hour);
    if (at === hours.length - 1) return units[at];
    return units[at] + ((units[at + 1] - units[at]) * (hour - hours[at])) / (hours[at + 1] - hours[at]);
  }

  totalShortage(hour) {
    return this.shortSites.reduce((total, site) => total + this.shortage(site, hour), 0);
  }

  /** The state of each road that is not simply open. It is the same Map until a road changes. */
  roadStates(hour) {
    const changes = lastUpTo(this.roadHours, hour) + 1;
    if (changes !== this.latest?.changes) {
      const states = new Map();
      for (const [state, roads] of this.roads.slice(0, changes).flatMap(([, change]) => Object.entries(change))) {
        for (const road of roads) {
          if (state === "open") states.delete(road);
          else states.set(road, state);
        }
      }
      this.latest = { changes, states };
    }
    return this.latest.states;
  }

  /** Those of the convoys or crews that are out, each with its `leg`, what it is `doing`, its `point` and `heading`. */
  outAt(travellers, hour) {
    return travellers.flatMap((traveller) => {
      const leg = traveller.legs.find(({ from, until }) => from <= hour && hour < until);
      if (!leg) return [];
      const doing = isResting(traveller, hour) ? "resting" : leg.doing;
      return [{ ...traveller, leg, doing, ...this.whereOn(leg, hour, traveller.rests) }];
    });
  }

  whereOn(leg, hour, rests = []) {
    const share = workedHours(leg.from, hour, rests) / workedHours(leg.from, leg.until, rests);
    if (leg.flight)
      return alongLine(
        leg.flight.map((node) => ground.places[node]),
        share,
      );
    if ("node" in leg) return { point: ground.places[leg.node], heading: 0 };
    if ("road" in leg) return ground.along(leg.road, 0.5);
    const [route, parts] = [this.shared.routes[leg.route], runningTotals(this.shared.paces[leg.pace])];
    const gone = share * parts.at(-1);
    const at = Math.min(lastUpTo(parts, gone), route.length - 1);
    const onRoad = (gone - parts[at]) / (parts[at + 1] - parts[at] || 1);
    if (route[at] >= 0) return ground.along(route[at], onRoad);
    const { point, heading } = ground.along(~route[at], 1 - onRoad);
    return { point, heading: heading + 180 };
  }

  /** The vehicles that are driving or flying. */
  vehiclesMoving(hour) {
    const isMoving = ({ legs }) => legs.some((leg) => isMove(leg) && leg.from <= hour && hour < leg.until);
    const moving = this.convoys.filter((convoy) => isMoving(convoy) && !isResting(convoy, hour));
    return moving.reduce((total, { count }) => total + count, 0);
  }
}

function isMove(leg) {
  return "route" in leg || "flight" in leg;
}

function isResting({ rests = [] }, hour) {
  return rests.some(([from, until]) => from <= hour && hour < until);
}

function workedHours(from, until, rests) {
  const overlap = ([start, end]) => Math.max(Math.min(end, until) - Math.max(start, from), 0);
  return rests.reduce((hours, rest) => hours - overlap(rest), until - from);
}

function timeText(hour) {
  const minutes = Math.floor(hour * 60 + 1e-6);
  const [days, hours] = [Math.floor(minutes / (24 * 60)), Math.floor(minutes / 60) % 24];
  return `${days ? `${days} d ` : ""}${hours} h ${String(minutes % 60).padStart(2, "0")} min`;
}
