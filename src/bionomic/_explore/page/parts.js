// Small pieces of the page. Text goes in as text; `typeset` alone takes HTML, which the server has escaped.

export const byId = id => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const typeset = (tag, html, className = "") => element(tag, {innerHTML: html, className});

const MEANINGS = {
  proved: "Shown by exact or interval arithmetic",
  numerical: "Found by floating-point computation",
  undecided: "The question was left open",
};

export const badge = evidence => element("span", {className: `mark ${evidence}`, title: MEANINGS[evidence]}, evidence);

// A value is not parted from its name at the end of a line.
export const statement = ([text, evidence]) =>
  element("p", {}, text.replaceAll(" = ", "\u00a0=\u00a0"), " ", evidence && badge(evidence));

const SHAPES = {
  circle: "M6 7a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  circle_dot: "M6 7a4 4 0 1 0 8 0a4 4 0 1 0-8 0M9.3 7h1.4",
  square: "M6 3h8v8h-8z",
  square_x: "M6 3h8v8h-8zl8 8m0-8l-8 8",
  diamond: "M10 2l4 5l-4 5l-4-5z",
  triangle: "M10 2l5 9h-10z",
  plus: "M9 2h2v4h4v2h-4v4h-2v-4h-4v-2h4z",
  hex: "M5 7l2.5-4h5l2.5 4l-2.5 4h-5z",
  star: "M10 1l1.5 4.3h4.5l-3.6 2.8l1.4 4.4l-3.8-2.7l-3.8 2.7l1.4-4.4l-3.6-2.8h4.5z",
  area: "M3 1h14v12h-14z",
  rule: "M9.2 0h1.6v14h-1.6z",
};

function drawn(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

export function legendKey({name, colour, marker, dash, width, faded}) {
  const key = drawn("svg", {width: 20, height: 14});
  const outline = marker === "area" || marker === "rule" ? "none" : "black";
  key.append(drawn("path", marker
    ? {d: SHAPES[marker], fill: colour, stroke: outline, "fill-opacity": marker === "area" ? 0.45 : 1}
    : {d: "M0 7h20", stroke: colour, "stroke-width": width, "stroke-dasharray": dash.join(" ")}));
  return element("li", {className: faded ? "faded" : ""}, key, name);
}

// Redrawing what has not changed would drop a selection, and close an open list.
export function fill(parent, data, children) {
  const stamp = JSON.stringify(data);
  if (parent.stamp !== stamp) parent.replaceChildren(...children(data));
  parent.stamp = stamp;
}

// Even writing the same text again makes the browser lay the page out.
export function write(node, properties) {
  for (const [name, value] of Object.entries(properties)) if (node[name] !== value) node[name] = value;
}

export const short = (value, digits = 6) => String(Number(value.toPrecision(digits)));

// To about a thousandth of the width, so that a drag or a click gives a number that one would type.
export function rounded(value, width) {
  const step = 10 ** Math.floor(Math.log10(Math.abs(width) / 200));
  return Number((Math.round(value / step) * step).toPrecision(12));
}

// `take` gets each number that is entered, and may return why it will not do.
export function onNumber(input, take, mayBeEmpty = false) {
  input.addEventListener("input", () => input.setCustomValidity(""));
  input.addEventListener("change", () => {
    const text = input.value.trim().replace("−", "-");
    const parts = text.split("/").map(part => part.trim() ? Number(part) : NaN);
    const value = parts.length === 1 ? parts[0] : parts.length === 2 ? parts[0] / parts[1] : NaN;
    const refusal = Number.isFinite(value) ? take(value)
      : mayBeEmpty && !text ? take(null) : "Enter a number, such as 0.5, 1/3 or 2e-3.";
    input.setCustomValidity(refusal ?? "");
    input.reportValidity();
  });
}

// What the user is typing, or has yet to mend, is left alone.
export function showNumber(input, text) {
  if (input.shown !== text && (document.activeElement !== input || input.value === input.shown)) {
    input.value = text;
    input.setCustomValidity("");
  }
  input.shown = text;
}

export function notice(...children) {
  const shown = element("p", {role: "status"}, ...children);
  byId("notices").append(shown);
  return shown;
}
