// A film on a map, at one hour, with a line that says how things stand.

const LARGEST_SHORTAGE = 0.09; // its radius, as a share of the map's shorter side
const ALL_SHORTAGES = 0.25; // the most that all would have if they were one
const LEAST_SHORTAGE_PX = 5.5; // so that any shortage shows round its site
const ROOMY_PX = 450; // on a smaller map, convoys are smaller
const SMALLEST_CONVOY = 0.6;
const FEW_CLOSURES = 20; // more have smaller crosses
const MOST_CLOSURES = 300; // and more still have none
const DOING = {
  "to the donor": "empty, to the donor",
  homeward: "empty, going home",
  outbound: "loaded",
  loading: "loading",
  unloading: "unloading",
  resting: "outside its working hours",
};

/** What all the films' maps have in common, so that they can be compared. */
function framingOf(films) {
  const peaks = new Map();
  for (const film of films) {
    for (const site of film.shortSites) {
      peaks.set(
        site,
        film.shortages[site][1].reduce((one, other) => Math.max(one, other), peaks.get(site) ?? 0),
      );
    }
  }
  const worstFirst = [...peaks.keys()].sort((one, other) => peaks.get(other) - peaks.get(one));
  const served = films.flatMap((film) => film.convoys.flatMap(({ from, via = [], to }) => [from, ...via, to]));
  const sites = [...new Set([...worstFirst, ...served, ...ground.sites])];
  const driven = new Set(films[0].shared.routes.flat().map((road) => (road < 0 ? ~road : road)));
  const roads = ground.roads.length <= FEW_ROADS ? [...ground.roads.keys()] : [...driven];
  const points = [...sites.map((site) => ground.places[site]), ...roads.flatMap((road) => ground.courses[road])];
  const allPeaks = [...peaks.values()].reduce((total, peak) => total + peak, 0);
  const radiusOfOne = Math.min(
    LARGEST_SHORTAGE / Math.sqrt(peaks.get(worstFirst[0])),
    ALL_SHORTAGES / Math.sqrt(allPeaks),
  );
  return { sites, points, radiusOfOne, driven: [...driven] };
}

class FilmView extends MapView {
  constructor(camera, framing) {
    super(camera, "The run on the map", framing.sites);
    this.framing = framing;
    this.status = html("p", { class: "status" });
    this.tipOfRoad = (road) => this.roadStates?.get(road);
  }

  resize(size) {
    super.resize(size);
    if (this.film) this.show(this.film, this.hour);
  }

  show(film, hour) {
    Object.assign(this, { film, hour });
    if (!this.size) return;
    if (this.roadStates !== film.roadStates(hour)) this.setRoads(film.roadStates(hour));
    const crews = film.outAt(film.crews, hour);
    const convoys = film.outAt(film.convoys, hour);
    const loadedLast = convoys.sort((one, other) => (one.leg.doing === "outbound") - (other.leg.doing === "outbound"));
    const convoySize = clamp(Math.min(...this.size) / ROOMY_PX, SMALLEST_CONVOY, 1);
    this.setMarks([
      ...film.shortSites.flatMap((site) => this.shortageMark(site)),
      ...this.closureMarks,
      ...crews.map(crewMark),
      ...loadedLast.map((convoy) => convoyMark(convoy, film.shared, convoySize)),
    ]);
    const atWork = crews.filter(({ leg }) => leg.doing === "repairing").length;
    this.status.replaceChildren(
      html("b", {}, `${counted(film.totalShortage(hour), "unit")} short`),
      ` · ${counted(film.vehiclesMoving(hour), "vehicle")} moving`,
      this.closed.length ? ` · ${counted(this.closed.length, "road")} closed` : "",
      atWork ? ` · ${counted(atWork, "crew")} at work` : "",
    );
  }

  setRoads(states) {
    const roadsThatAre = (state) => [...states.keys()].filter((road) => states.get(road) === state);
    [this.roadStates, this.closed] = [states, roadsThatAre("closed")];
    const strokes = ROAD_STATES.map((state) => ({ roads: roadsThatAre(state), class: state }));
    this.setStrokes([{ roads: this.framing.driven, class: "driven" }, ...strokes]);
    this.closureMarks = (this.closed.length > MOST_CLOSURES ? [] : this.closed).map((road) => ({
      point: ground.along(road, 0.5).point,
      symbol: closureSymbol(this.closed.length > FEW_CLOSURES),
      isBelow: true,
      tip: () => `${ground.roadNames[road]}: closed`,
      attributes: { "data-closed": road },
    }));
  }

  /** What a disc has beyond the least area is in proportion to the shortage. */
  shortageMark(site) {
    const units = this.film.shortage(site, this.hour);
    if (!units) return [];
    const radius = Math.hypot(LEAST_SHORTAGE_PX, this.framing.radiusOfOne * Math.min(...this.size) * Math.sqrt(units));
    const attributes = { "data-short": site, "data-units": units };
    return [{ point: ground.places[site], symbol: shortageSymbol(radius), isBelow: true, attributes }];
  }

  tipOfSite(site) {
    return `${ground.siteNames[site]}: ${counted(this.film.shortage(site, this.hour), "unit")} short`;
  }
}

function convoyMark(convoy, { items, vehicles, flies }, size) {
  const { leg, doing, point, heading, from, via = [], to, vehicle, count, cargo } = convoy;
  const tip = () => {
    const now = doing === "waiting" ? `held up at ${ground.roadNames[leg.road]}` : DOING[doing];
    const load = cargo.flatMap((units, item) => (units ? [`${whole(units)} ${items[item]}`] : []));
    const stops = [from, ...via, to].map((site) => ground.siteNames[site]);
    const trip = `${count} × ${vehicles[vehicle]}, ${stops.join(" to ")}`;
    return `${trip} (${load.join(", ")}): ${now}`;
  };
  return {
    point,
    symbol: convoySymbol({ doing, flies: flies[vehicle], count, heading, size }),
    tip,
    attributes: { "data-convoy": [from, to, vehicle, count], "data-doing": doing },
  };
}

function crewMark({ leg, point, job }) {
  return {
    point,
    symbol: crewSymbol(leg.doing),
    tip: () => `A crew ${leg.doing === "repairing" ? "is repairing" : "is on its way to"} ${job}`,
    attributes: { "data-crew": job, "data-doing": leg.doing },
  };
}
