// The page's controls. Each change gives the state a new number, and a view is current only if it carries that number.

import {byId, element, fill, notice, onNumber, rounded, short, showNumber, typeset, write} from "./parts.js";
import {dragParameter, showSliders} from "./sliders.js";
import {draft, freshDraft, remember, set, settingOf, spanOf, state, valueOf} from "./state.js";
import {markAge, placeOf, showEquilibria, showMistake, showPresent, showSummary, showWords} from "./views.js";

const PLOTS = ["plane", "series", "diagram", "economics"];
const TYPING = 250, RETRY = 1500, NOTICE = 12000;  // milliseconds
const editor = byId("text"), alongParameter = new Map();
let number = 0, line = null, isLost = false, typing = null, isKept = true;
let outline = null, panels = null, sentences = null;
let readFrom = Infinity;  // the first number that has the text now in the editor

const request = () => JSON.stringify({number, origin: state.origin, ...draft()});
const isRead = () => panels !== null && panels.status.number >= readFrom;
const mistake = () => isRead() ? panels.status.mistake : undefined;
const symbols = () => outline ? [...outline.states, ...outline.parameters] : [];
const symbolNamed = name => symbols().find(one => one.name === name);
const varied = () => symbolNamed(byId("vary").value);

function send() {
  if (line && !isLost) line.request = request();
}

function changed(delay = 0) {
  number += 1;
  isKept = remember();
  clearTimeout(typing);
  if (delay) typing = setTimeout(send, delay);
  else send();
  show();
}

function textChanged(delay = 0) {
  readFrom = number + 1;
  changed(delay);
}

function openDraft() {
  byId("origin").value = state.origin;
  editor.value = draft().text ?? "";
  // Until the model's own text has come, typing would be typing over it.
  editor.readOnly = draft().text === null && state.origin !== "blank";
  textChanged();
}

function show() {
  const wrong = mistake();
  if (wrong !== undefined && editor.readOnly) {
    editor.readOnly = false;
    editor.value = wrong ? "" : outline.text;
  }
  showMistake(wrong);
  const isBlank = Boolean(wrong) && !wrong.problem;
  document.body.classList.toggle("blank", isBlank || !outline);
  byId("model").classList.toggle("dimmed", Boolean(wrong) || editor.readOnly);
  const isEdited = draft().text !== null && state.origin !== "blank", entry = byId("origin").selectedOptions[0];
  byId("restore").hidden = !isEdited;
  write(entry, {textContent: `${entry.own ??= entry.textContent}${isEdited ? " (edited)" : ""}`});
  const why = isBlank ? "no equations" : isLost || wrong ? "out of date" : panels ? "updating…" : "starting…";
  const atOnce = isLost || wrong !== null;
  for (const [id, panel] of [...PLOTS.map(id => [id, panels?.[id]]), ["summary", sentences]]) {
    markAge(id, panel?.number, panel?.number === number ? "" : why, panel?.following, atOnce);
  }
  if (outline && panels) showModel();
}

function showChoice(id, options, chosen) {
  const select = byId(id);
  fill(select, options, () => options.map(one => element("option", {value: one.name}, one.heading)));
  if (panels.status.number === number || !select.value) write(select, {value: chosen ?? ""});
}

function showModel() {
  const {states, parameters} = outline, {axes, vary, shown} = panels.status.choices;
  write(document, {title: `${outline.title} · bionomic`});
  fill(byId("typeset"), outline.equations, html => [typeset("div", html)]);
  fill(byId("notes"), outline.notes, notes => notes.map(note => element("p", {}, note)));
  showSliders(parameters, changed);
  showStart(states);
  showChoice("across", states, axes[0]);
  showChoice("up", states, axes[1]);
  showChoice("shown", states, shown);
  showChoice("vary", parameters, vary);
  byId("up").hidden = !(byId("rate").hidden = states.length > 1);
  byId("parameters").hidden = byId("vary").parentElement.hidden = !parameters.length;
  byId("reset").hidden = !symbols().some(one => Object.keys(settingOf(one)).length > 1);
  byId("fit").hidden = !draft().window;
  write(byId("plane").querySelector("h2"), {textContent: states.length > 1 ? "Phase plane" : "Phase line"});
  write(byId("time"), {textContent: outline.time});
  write(byId("control"), {textContent: symbolNamed(panels.economics.across)?.heading ?? ""});
  showValues();
  showNumber(byId("until"), draft().until === null ? "" : short(draft().until));
  if (varied()) ["low", "high"].forEach((id, end) => showNumber(byId(id), short(spanOf(varied())[end])));
}

function showValues() {
  for (const [id, view] of alongParameter) {
    const symbol = symbolNamed(panels?.[id].across);
    showPresent(id, view, symbol ? valueOf(symbol) : NaN);
  }
}

function showStart(states) {
  fill(byId("start"), states, () => states.map(symbol => {
    const box = element("input", {inputMode: "decimal", ariaLabel: `Start of ${symbol.name}`});
    onNumber(box, value => {
      if (value < 0 && outline.nonnegative) return "A population cannot start below zero.";
      set(symbol, {value});
      changed();
    });
    return element("label", {title: symbol.heading}, typeset("span", symbol.html), " = ", box);
  }));
  // A start that is a formula follows its parameters.
  const computed = new Map(panels.plane.start);
  byId("start").querySelectorAll("input").forEach((box, at) => {
    const own = settingOf(states[at]).value;
    showNumber(box, short(own ?? computed.get(states[at].name) ?? states[at].value, 4));
    box.classList.toggle("moved", own !== undefined);
  });
}

function receive() {
  const isNew = outline?.json !== line.outline;
  if (isNew) outline = JSON.parse(line.outline) && {...JSON.parse(line.outline), json: line.outline};
  const [, words, changes] = line.panels;
  for (const [id, properties] of changes) line.document.get_model_by_id(id).setv(properties, {sync: false});
  panels = JSON.parse(words);
  if (mistake() === null) {
    const kept = Object.entries(draft().settings).filter(([name, {typed}]) => (symbolNamed(name)?.typed ?? typed) === typed);
    draft().settings = Object.fromEntries(kept);
  }
  for (const id of PLOTS) showWords(id, panels[id]);
  showEquilibria(panels.plane);
  show();
}

function clickStart(plot, {x, y}) {
  if (mistake() !== null || !panels.plane.axes) return;
  panels.plane.axes.forEach((name, axis) => {
    const {start, end} = [plot.x_range, plot.y_range][axis], value = rounded([x, y][axis], end - start);
    if (symbolNamed(name)) set(symbolNamed(name), {value: outline.nonnegative ? Math.max(value, 0) : value});
  });
  changed();
}

function chooseAxis(id, other) {
  const before = panels.status.choices.axes[id === "across" ? 0 : 1];
  if (byId(other).value === byId(id).value) byId(other).value = before;
  Object.assign(draft(), {across: byId("across").value, up: byId("up").value, window: null});
  changed();
}

function zoom({x0, x1, y0, y1}) {
  if (mistake() !== null || !(x0 < x1 && y0 < y1)) return;
  const [across, up = ""] = panels.plane.axes;
  Object.assign(draft(), {across, up, window: [[x0, x1], [y0, y1]]});
  changed();
}

function setEnd(end, value) {
  const span = spanOf(varied()).with(end, value);
  if (!(span[0] < span[1])) return "The lower end must be below the upper end.";
  set(varied(), {span});
  changed();
}

function briefly(...children) {
  const shown = notice(...children);
  setTimeout(() => shown.remove(), NOTICE);
  return shown;
}

async function download(button) {
  const file = button.dataset.file, name = `${outline?.name ?? "model"}${file.startsWith("model.") ? ".toml" : `-${file}`}`;
  const waiting = notice(file === "report.html" ? "Writing the report. It can take a minute or two." : `Making ${name}…`);
  byId("figures").open = false;
  button.disabled = true;
  try {
    const answer = await fetch(`download/${file}`, {method: "POST", body: request()});
    if (!answer.ok) return briefly(await answer.text());
    const href = URL.createObjectURL(await answer.blob());
    element("a", {href, download: name}).click();
    setTimeout(() => URL.revokeObjectURL(href), NOTICE);
  } catch {
    briefly("The file could not be fetched, since bionomic does not answer.");
  } finally {
    waiting.remove();
    button.disabled = false;
  }
}

function lose() {
  isLost = true;
  byId("lost").hidden = false;
  show();
  // Without storage, a reload would lose the text.
  const retry = () => fetch("page.css", {cache: "no-store"})
    .then(answer => answer.ok && isKept ? location.reload() : Promise.reject())
    .catch(() => setTimeout(retry, RETRY));
  setTimeout(retry, RETRY);
}

function connect() {
  const bokeh = window.Bokeh?.documents[0];
  if (!bokeh?.is_idle) return setTimeout(connect, 20);
  const on = (name, event, act) => bokeh.get_model_by_name(name).on_event(event, {execute: act});
  line = bokeh.get_model_by_name("line");
  line.properties.panels.change.connect(receive);
  line.properties.sentences.change.connect(() => {
    showSummary(sentences = JSON.parse(line.sentences));
    show();
  });
  on("plane", "tap", event => clickStart(event.origin, event));
  on("plane", "rangesupdate", zoom);
  for (const id of ["diagram", "economics"]) {
    alongParameter.set(id, Bokeh.index.get_one(bokeh.get_model_by_name(id)));
    alongParameter.get(id).repainted.connect(showValues);
    on(id, "tap", ({x}) => {
      if (mistake() !== null || !symbolNamed(panels[id].across)) return;
      dragParameter(symbolNamed(panels[id].across), x);
      changed();
    });
  }
  bokeh.on_event("connection_lost", lose);
  send();
}

editor.addEventListener("input", () => {
  draft().text = editor.value;
  textChanged(TYPING);
});
byId("origin").addEventListener("change", event => {
  state.origin = event.target.value;
  openDraft();
});
byId("restore").addEventListener("click", () => {
  const {origin} = state, before = draft(), undo = element("button", {className: "link"}, "Undo");
  const shown = briefly("The model's own text is back.", undo);
  undo.addEventListener("click", () => {
    state.drafts[state.origin = origin] = before;
    shown.remove();
    openDraft();
  });
  state.drafts[origin] = freshDraft();
  openDraft();
});
byId("mistake").addEventListener("click", () => {
  editor.focus();
  if (mistake()?.line) editor.setSelectionRange(...placeOf(editor.value, mistake()));
});
for (const [id, change] of [["reset", {settings: {}}], ["fit", {window: null}]]) byId(id).addEventListener("click", () => {
  Object.assign(draft(), structuredClone(change));
  changed();
});
for (const id of ["vary", "shown"]) byId(id).addEventListener("change", event => {
  draft()[id] = event.target.value;
  changed();
});
byId("across").addEventListener("change", () => chooseAxis("across", "up"));
byId("up").addEventListener("change", () => chooseAxis("up", "across"));
["low", "high"].forEach((id, end) => onNumber(byId(id), value => setEnd(end, value)));
onNumber(byId("until"), value => {
  if (value !== null && value <= 0) return "Enter a time above zero, or nothing.";
  draft().until = value;
  changed();
}, true);
for (const button of document.querySelectorAll("[data-file]")) button.addEventListener("click", () => download(button));
document.addEventListener("click", event => byId("figures").open &&= byId("figures").contains(event.target));

openDraft();
connect();
