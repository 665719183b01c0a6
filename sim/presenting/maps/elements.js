// Making elements. Text always goes in as text, never as markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

function button(text, label, onClick) {
  const element = html("button", { type: "button", "aria-label": label, title: label }, text);
  element.addEventListener("click", onClick);
  return element;
}

/** The facts that the page holds for an element. */
function factsOf(element) {
  return JSON.parse(element.querySelector("script.facts").textContent);
}

/** A key to a map, from pairs of a symbol and its meaning. */
function keyList(entries) {
  const entry = ([symbol, meaning]) =>
    html("li", {}, svg("svg", { viewBox: "-12 -10 24 20", "aria-hidden": true }, symbol), meaning);
  return html("ul", { class: "key" }, ...entries.map(entry));
}

function keyLine(attributes) {
  return svg("path", { d: "M-11 0H11", ...attributes });
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

function whole(value) {
  return Math.round(value).toLocaleString("en");
}

function counted(count, noun) {
  return `${whole(count)} ${noun}${Math.round(count) === 1 ? "" : "s"}`;
}

/** The place of the last of these rising values that is not above `value`; -1 if all are. */
function lastUpTo(values, value) {
  let [low, high] = [-1, values.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Zero, and then each running total. */
function runningTotals(values) {
  const totals = [0];
  for (const value of values) totals.push(totals.at(-1) + value);
  return totals;
}
