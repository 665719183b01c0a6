// The player: a choice of scene, a slider for the hour, and a map for each of two policies.

const SPEEDS = { "¼×": 0.25, "1×": 1, "4×": 4 };
const LONGEST_FRAME_S = 0.1; // so that a tab which was hidden does not leap ahead
const KEY_STEPS_A_PERIOD = 96;
const KEY_DIRECTIONS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function choice(label, options, chosen, onChange) {
  const element = html("select", { "aria-label": label }, ...options.map((text) => html("option", {}, text)));
  element.selectedIndex = chosen;
  element.addEventListener("change", () => onChange(element.selectedIndex));
  return element;
}

class Player {
  constructor(element) {
    this.facts = factsOf(element);
    this.horizon = this.facts.periods * this.facts.periodHours;
    this.start = this.facts.passed * this.facts.periodHours;
    this.scenes = this.facts.scenes.map((scene) => ({
      ...scene,
      films: scene.films.map((film) => new Film(film, this.facts)),
    }));
    const films = this.scenes.flatMap((scene) => scene.films);
    Object.assign(this, { framing: framingOf(films), scene: this.scenes[0], hour: 0, speed: 1, frame: undefined });

    const camera = new Camera(this.framing.points);
    this.sides = this.scene.films.slice(0, 2).map((_, side) => this.makeSide(side, camera));
    this.caption = html("p", { class: "small" });
    this.timeline = new Timeline(this.facts);
    this.stills = html("div", { class: "stills" });
    const sides = html("div", { class: "sides" }, ...this.sides.map((side) => side.element));
    const screen = [this.makeSceneChoice(), this.timeline.element, this.makeControls(), sides, filmKey(films)];
    element.append(html("div", { class: "screen" }, ...screen), this.stills);
    element.classList.toggle("pair", this.sides.length > 1);

    for (const side of this.sides) side.view.fit();
    this.load();
    addEventListener("beforeprint", () => this.makeStills());
  }

  makeSide(at, camera) {
    const side = {
      policy: at,
      view: new FilmView(camera, this.framing).live(),
      outcome: html("p", { class: "outcome" }),
    };
    const policies = this.scene.films.map((film) => film.policy);
    const choose = (policy) => {
      side.policy = policy;
      this.load();
    };
    const name = policies.length > 2 ? choice("Policy", policies, at, choose) : policies[at];
    const parts = [html("b", {}, sideSample(at), name), side.outcome, side.view.element, side.view.status];
    return Object.assign(side, { element: html("div", { class: "side" }, ...parts) });
  }

  makeSceneChoice() {
    const tabs = this.scenes.map((scene) =>
      button(scene.name, scene.name, () => {
        this.scene = scene;
        this.load();
      }),
    );
    this.tabs = tabs.length > 1 ? tabs : [];
    return html("div", { class: "scenes" }, ...this.tabs, this.caption);
  }

  makeControls() {
    this.slider = html("input", {
      type: "range",
      min: this.start,
      max: this.horizon,
      step: "any",
      value: 0,
      "aria-label": "Hour",
    });
    this.slider.addEventListener("input", () => this.show(this.slider.valueAsNumber));
    this.slider.addEventListener("keydown", (event) => {
      if (!KEY_DIRECTIONS[event.key]) return;
      event.preventDefault();
      this.show(this.hour + (KEY_DIRECTIONS[event.key] * this.facts.periodHours) / KEY_STEPS_A_PERIOD);
    });
    this.playButton = html("button", { type: "button", class: "play" }, "Play");
    this.playButton.addEventListener("click", () => (this.frame === undefined ? this.play() : this.pause()));
    this.clock = html("span", { class: "clock" });
    const speeds = Object.values(SPEEDS);
    const speed = choice("Speed", Object.keys(SPEEDS), speeds.indexOf(1), (at) => (this.speed = speeds[at]));
    return html("div", { class: "controls" }, this.slider, this.playButton, speed, this.clock);
  }

  filmsOf(scene) {
    return this.sides.map((side) => scene.films[side.policy]);
  }

  /** Show the scene and the policies that are now chosen. */
  load() {
    const films = this.filmsOf(this.scene);
    this.tabs.forEach((tab, at) => tab.setAttribute("aria-pressed", this.scenes[at] === this.scene));
    this.sides.forEach((side, at) => (side.outcome.textContent = films[at].outcome));
    this.caption.textContent = this.scene.caption;
    this.timeline.setFilms(films);
    this.pacing = new Pacing(films, this.horizon);
    this.show(this.hour);
  }

  show(hour) {
    this.slider.value = this.hour = clamp(hour, this.start, this.horizon);
    const { periods, periodHours } = this.facts;
    const period = Math.min(Math.floor(this.hour / periodHours) + 1, periods);
    const parts = [`hour ${this.hour.toFixed(1)}`, `period ${period} of ${periods}`];
    this.clock.replaceChildren(html("b", {}, timeText(this.hour)), html("span", {}, parts.join(", ")));
    this.slider.setAttribute("aria-valuetext", timeText(this.hour));
    this.timeline.setHours(this.hour);
    this.filmsOf(this.scene).forEach((film, at) => this.sides[at].view.show(film, this.hour));
  }

  play() {
    if (this.hour >= this.horizon) this.show(0);
    let before;
    const step = (now) => {
      const seconds = Math.min((now - (before ?? now)) / 1000, LONGEST_FRAME_S);
      before = now;
      this.show(this.pacing.after(this.hour, seconds * this.speed));
      if (this.hour < this.horizon) this.frame = requestAnimationFrame(step);
      else this.pause();
    };
    this.frame = requestAnimationFrame(step);
    this.playButton.textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = undefined;
    this.playButton.textContent = "Play";
  }

  makeStills() {
    const scenes = this.scenes.map((scene) => sceneStills(scene, this.filmsOf(scene), this.framing, this.facts));
    this.stills.replaceChildren(...scenes);
  }
}

document.querySelectorAll(".player").forEach((element) => new Player(element));
