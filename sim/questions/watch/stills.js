// What is printed in the player's place: each scene at a few hours, the policies side by side.

const STILLS = 3;
const HOURS_TRIED = 200; // for each still
const STILL_WIDTH = 440;
const STILL_SHAPES = [0.5, 0.58]; // so that a scene fits a page of A4 or Letter

/** In each part of the horizon, an hour at which most vehicles are moving; its middle if none is. */
function stillHours(films, timeline) {
  const moving = (hour) => films.reduce((total, film) => total + film.vehiclesMoving(hour), 0);
  return Array.from({ length: STILLS }, (_, part) => {
    const hourAt = (share) => timeline.hourAt((part + share) / STILLS);
    const hours = Array.from({ length: HOURS_TRIED }, (_, at) => hourAt((at + 0.5) / HOURS_TRIED));
    const counts = hours.map(moving);
    const most = Math.max(...counts);
    const busiest = hours.filter((_, at) => counts[at] === most);
    return most ? busiest[busiest.length >> 1] : hourAt(0.5);
  });
}

function still(film, hour, framing) {
  const camera = new Camera(framing.points);
  const view = new FilmView(camera, framing);
  const shape = clamp(camera.shape, ...STILL_SHAPES);
  view.element.style.setProperty("--shape", shape);
  view.resize([STILL_WIDTH, STILL_WIDTH * shape]);
  view.show(film, hour);
  view.status.prepend(`${timeText(hour)}: `);
  return html("div", {}, view.status, view.element);
}

function sceneStills({ name, caption }, films, framing, facts) {
  const timeline = new Timeline(facts);
  const hours = stillHours(films, timeline);
  timeline.setFilms(films);
  timeline.setHours(...hours);
  const heading = (film, side) =>
    html("div", {}, html("b", {}, sideSample(side), film.policy), html("p", { class: "outcome" }, film.outcome));
  const row = (cells) => html("div", { class: "sides" }, ...cells);
  return html(
    "div",
    { class: "scene" },
    html("p", {}, html("b", {}, `${name}. `), caption),
    timeline.element,
    row(films.map(heading)),
    ...hours.map((hour) => row(films.map((film) => still(film, hour, framing)))),
    filmKey(films),
  );
}
