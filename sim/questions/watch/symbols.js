// How the things in a film look. Each symbol is drawn round (0, 0), heading east.

const ARROW = "M8 0L-6 6L-3 0L-6 -6Z";
const HELICOPTER = "M11 0C11 -7 -1 -7 -2 -1.2H-10V-4H-12V4H-10V1.2H-2C-1 7 11 7 11 0Z";
const ROTOR = "M-4 -8L12 8M-4 8L12 -8";
const MOON = "M2 -7A7 7 0 1 0 7 2A5.5 5.5 0 0 1 2 -7Z";
const LARGEST_CONVOY = 1.4; // times the size of a lone vehicle
const GROWTH = 0.12; // a convoy's size is its vehicles to this power

function convoySymbol({ doing, flies = false, count = 1, heading = 0, size = 1 }) {
  if (doing === "loading" || doing === "unloading") return svg("circle", { class: "loading", r: 8 });
  if (doing === "resting") return svg("path", { class: "resting", d: MOON });
  if (doing === "waiting") {
    return svg("g", { class: "waiting" }, svg("circle", { r: 7 }), svg("path", { d: "M-2 -3.5V3.5M2 -3.5V3.5" }));
  }
  const look = {
    class: doing === "outbound" ? "loaded" : "empty",
    transform: `rotate(${heading}) scale(${size * Math.min(count ** GROWTH, LARGEST_CONVOY)})`,
  };
  if (!flies) return svg("path", { d: ARROW, ...look });
  return svg("g", look, svg("path", { d: HELICOPTER }), svg("path", { class: "rotor", d: ROTOR }));
}

function crewSymbol(doing) {
  if (doing !== "repairing") return svg("path", { class: "crew", d: "M0 -6L6 0L0 6L-6 0Z" });
  const sign = svg("path", { class: "crew", d: "M0 -10L10 0L0 10L-10 0Z" });
  return svg("g", {}, sign, svg("path", { class: "hammer", d: "M-3 4L2 -2M-1 -4.5L4.5 0" }));
}

function closureSymbol(isSmall) {
  const arm = isSmall ? 2.5 : 4;
  return svg("path", { class: "closure", d: `M${-arm} ${-arm}L${arm} ${arm}M${-arm} ${arm}L${arm} ${-arm}` });
}

function shortageSymbol(radius) {
  return svg("circle", { class: "shortage", r: radius });
}

/** The key to what there is in these films. */
function filmKey(films) {
  const legs = films.flatMap((film) => [...film.convoys, ...film.crews].flatMap((traveller) => traveller.legs));
  const happens = (doing) => legs.some((leg) => leg.doing === doing);
  const roadsAre = (state) => films.some((film) => film.roads.some(([, change]) => state in change));
  const entries = [
    [films.some((film) => film.shortSites.length), shortageSymbol(8), "units short, by area"],
    [happens("outbound"), convoySymbol({ doing: "outbound" }), "loaded"],
    [happens("homeward") || happens("to the donor"), convoySymbol({ doing: "homeward" }), "empty"],
    [legs.some((leg) => leg.flight), convoySymbol({ doing: "outbound", flies: true }), "by air"],
    [happens("loading"), convoySymbol({ doing: "loading" }), happens("unloading") ? "at a stop" : "loading"],
    [films.some((film) => film.convoys.some(({ rests }) => rests)), convoySymbol({ doing: "resting" }), "resting"],
    [happens("waiting"), convoySymbol({ doing: "waiting" }), "held up"],
    [roadsAre("closed"), svg("g", {}, keyLine({ class: "closed" }), closureSymbol(false)), "closed"],
    [roadsAre("damaged"), keyLine({ class: "damaged" }), "damaged"],
    [roadsAre("slow"), keyLine({ class: "slow" }), "under half speed"],
    [happens("to the job"), crewSymbol("to the job"), "crew on its way"],
    [happens("repairing"), crewSymbol("repairing"), "crew at work"],
  ];
  return keyList([...siteKey(), ...entries.filter(([isThere]) => isThere).map(([, ...entry]) => entry)]);
}
