// The shortage of all sites together over the whole run, drawn above the slider.

const TIMELINE_HEIGHT = 100;
const TIMELINE_SAMPLES = 1000;

class Timeline {
  constructor({ periods: last, passed, periodHours }) {
    const periods = last - passed;
    Object.assign(this, { start: passed * periodHours, hours: periods * periodHours });
    this.curves = svg("g");
    this.cursor = svg("path", { class: "cursor" });
    this.top = html("span");
    const periodEnds = Array.from({ length: periods + 1 }, (_, period) => (period / periods) * TIMELINE_SAMPLES);
    const rules = svg("path", { class: "rules", d: periodEnds.map((x) => `M${x} 0V${TIMELINE_HEIGHT}`).join("") });
    const frame = {
      viewBox: `0 0 ${TIMELINE_SAMPLES} ${TIMELINE_HEIGHT}`,
      preserveAspectRatio: "none",
      "aria-hidden": true,
    };
    this.element = html("div", { class: "timeline" }, this.top, svg("svg", frame, rules, this.curves, this.cursor));
  }

  /** The hour that is this share of the way through the run. */
  hourAt(share) {
    return this.start + share * this.hours;
  }

  setFilms(films) {
    const hours = Array.from({ length: TIMELINE_SAMPLES + 1 }, (_, at) => this.hourAt(at / TIMELINE_SAMPLES));
    const totals = films.map((film) => hours.map((hour) => film.totalShortage(hour)));
    const most = Math.max(...totals.flat());
    const curve = (values, side) => {
      const points = values.map((units, x) => [x, (TIMELINE_HEIGHT * (1 - units / (most || 1))).toFixed(1)]);
      return svg("path", { class: `side-${side}`, d: `M${points.join("L")}` });
    };
    this.curves.replaceChildren(...totals.map(curve));
    this.top.textContent = `Units short at all sites, from 0 to about ${whole(Number(most.toPrecision(2)))}`;
  }

  setHours(...hours) {
    const line = (hour) => `M${((hour - this.start) / this.hours) * TIMELINE_SAMPLES} 0V${TIMELINE_HEIGHT}`;
    this.cursor.setAttribute("d", hours.map(line).join(""));
  }
}

/** The sample of a side's line on the timeline, to stand before its policy's name. */
function sideSample(side) {
  return svg(
    "svg",
    { class: "sample", viewBox: "-12 -10 24 20", "aria-hidden": true },
    keyLine({ class: `side-${side}` }),
  );
}
