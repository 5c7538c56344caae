// A slider and a number box for each parameter.

import {byId, element, fill, onNumber, rounded, short, showNumber, typeset, write} from "./parts.js";
import {set, settingOf, spanOf, valueOf} from "./state.js";

const BEYOND = 0.25;  // of the range: how far it is widened past a value that lies outside
let rows = [];

const isLogarithmic = symbol => symbol.logarithmic && spanOf(symbol)[0] > 0;

export function setParameter(symbol, value) {
  const [low, high] = spanOf(symbol);
  if (value < low || value > high) {
    const width = Math.max(high, value) - Math.min(low, value);
    const lowest = value >= low ? low : value >= 0 ? value / 2 : rounded(value - BEYOND * width, 10 * width);
    set(symbol, {span: [lowest, value <= high ? high : rounded(value + BEYOND * width, 10 * width)]});
  }
  set(symbol, {value});
}

export function dragParameter(symbol, value) {
  const [low, high] = spanOf(symbol);
  const round = rounded(value, isLogarithmic(symbol) ? value : high - low);
  set(symbol, {value: Math.min(Math.max(round, low), high)});
}

function row(symbol, changed) {
  const name = `${symbol.words} ${symbol.name}`.trim();
  const slider = element("input", {type: "range", step: "any", ariaLabel: `Slider for ${name}`});
  const box = element("input", {className: "number", inputMode: "decimal", ariaLabel: `Value of ${name}`});
  const words = symbol.assumed ? "no value was given, so it starts at 1" : symbol.words;
  slider.addEventListener("input", () => {
    dragParameter(symbol, isLogarithmic(symbol) ? 10 ** slider.valueAsNumber : slider.valueAsNumber);
    changed();
  });
  onNumber(box, value => {
    setParameter(symbol, value);
    changed();
  });
  const whole = element("div", {className: symbol.assumed ? "slider assumed" : "slider"},
    typeset("span", symbol.html, "symbol"), element("small", {title: words}, words), slider, box);
  whole.dataset.name = symbol.name;
  return {symbol, slider, box, whole};
}

export function showSliders(parameters, changed) {
  fill(byId("sliders"), parameters, () => (rows = parameters.map(one => row(one, changed))).map(one => one.whole));
  for (const {symbol, slider, box} of rows) {
    const place = isLogarithmic(symbol) ? Math.log10 : Number;
    const [min, max, value] = [...spanOf(symbol), valueOf(symbol)].map(one => String(place(one)));
    const title = `From ${spanOf(symbol).map(end => short(end)).join(" to ")}. Type a value to go further.`;
    write(slider, {min, max, value, title});
    showNumber(box, short(valueOf(symbol)));
    box.classList.toggle("moved", (settingOf(symbol).value ?? symbol.value) !== symbol.value);
  }
}
