// The words around the plots, and whether each panel shows the present state.

import {badge, byId, element, fill, legendKey, statement, typeset, write} from "./parts.js";

const INSTANT = 200;  // milliseconds for which a view may lag before it is dimmed

// `why` is empty for a view of the present state. Each newer result starts the wait again.
export function markAge(id, number, why, following = [], atOnce = false) {
  const panel = byId(id);
  panel.classList.toggle("stale", Boolean(why));
  write(panel, {ariaBusy: String(Boolean(why))});
  write(panel.querySelector(".state"), {textContent: why || (following.length ? `adding ${following.join(", ")}…` : "")});
  if (!why || panel.number !== number) {
    clearTimeout(panel.timer);
    panel.timer = null;
  }
  if (!why || atOnce) panel.classList.toggle("dimmed", Boolean(why));
  else panel.timer ??= setTimeout(() => panel.classList.add("dimmed"), INSTANT);
  panel.number = number;
}

export function showWords(id, {legend, statements, problem, empty}) {
  const panel = byId(id);
  panel.classList.toggle("empty", empty);
  write(panel.querySelector(".problem"), {textContent: problem});
  fill(panel.querySelector(".legend"), legend, keys => keys.map(legendKey));
  fill(panel.querySelector(".statements"), statements, all => all.map(statement));
}

export function showPresent(id, {frame, model}, value) {
  const rule = byId(id).querySelector(".present");
  write(rule, {hidden: !(model.x_range.start <= value && value <= model.x_range.end)});
  rule.style.translate = `${frame.x_scale.compute(value)}px ${frame.bbox.top}px`;
  rule.style.height = `${frame.bbox.height}px`;
}

export function showEquilibria({rows = [], count, start = []}) {
  const cells = (tag, texts) => element("tr", {}, ...texts.map(text => element(tag, {}, text)));
  const names = start.map(([name]) => name);
  fill(byId("equilibria"), [rows, names], () => rows.length ? [
    cells("th", ["Equilibrium", ...names, "", ""]),
    ...rows.map(row => cells("td", [...row.slice(0, -1), badge(row.at(-1))])),
  ] : []);
  fill(byId("count"), count ?? null, () => count ? [statement(count)] : []);
}

export function showSummary({topics, problems}) {
  fill(byId("summary").querySelector(".view"), [topics, problems], () => [
    ...topics.flatMap(([topic, sentences]) => [
      element("h3", {}, topic),
      ...sentences.map(([html, evidence]) => element("p", {}, typeset("span", html), " ", badge(evidence))),
    ]),
    ...problems.map(text => statement([text, "undecided"])),
  ]);
}

// The place is counted in characters, and the editor counts in units of UTF-16.
export function placeOf(text, {line, column, length}) {
  const lines = text.split("\n"), own = [...lines[line - 1] ?? ""];
  const start = lines.slice(0, line - 1).reduce((sum, one) => sum + one.length + 1, 0);
  const from = Math.max(column - 1, 0), to = column ? from + Math.max(length, 1) : own.length;
  return [from, to].map(count => start + own.slice(0, count).join("").length);
}

export function showMistake(mistake) {
  const text = byId("text").value, backdrop = byId("backdrop"), message = byId("mistake");
  fill(backdrop, [text, mistake?.line && placeOf(text, mistake)], ([, place]) => place
    ? [text.slice(0, place[0]), element("mark", {}, text.slice(...place) || " "), `${text.slice(place[1])} `]
    : [`${text} `]);
  if (mistake === undefined) return;  // the text is still being read
  const place = mistake?.line ? `Line ${mistake.line}${mistake.column ? `, column ${mistake.column}` : ""}: ` : "";
  write(message, {hidden: !mistake?.problem, textContent: mistake ? place + mistake.problem : ""});
  byId("editor").classList.toggle("wrong", !message.hidden);
}
