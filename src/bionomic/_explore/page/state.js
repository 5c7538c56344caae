// All that the user has typed and set. Each entry in the list of models has a draft of its own, so choosing
// another loses nothing. The drafts are stored in the browser at each change, and outlive a reload.

const KEY = `bionomic ${document.body.dataset.run}`;
const STORES = ["sessionStorage", "localStorage"];  // this tab's own, and that for a tab which is opened again

function recalled() {
  for (const store of STORES) {
    try {
      const text = window[store].getItem(KEY);
      if (text) return JSON.parse(text);
    } catch { /* a notebook's frame may be denied storage */ }
  }
  return {origin: "first", drafts: {}};
}

export const state = recalled();

export const freshDraft = () =>
  ({text: null, settings: {}, across: "", up: "", window: null, vary: "", shown: "", until: null});

export const draft = () => state.drafts[state.origin] ??= freshDraft();

// Whether any store took it.
export function remember() {
  return STORES.filter(store => {
    try {
      window[store].setItem(KEY, JSON.stringify(state));
      return true;
    } catch {
      return false;
    }
  }).length > 0;
}

// A setting holds until the text gives that name another value.
export function settingOf(symbol) {
  const settings = draft().settings;
  return Object.hasOwn(settings, symbol.name) && settings[symbol.name].typed === symbol.typed
    ? settings[symbol.name] : {typed: symbol.typed};
}

export function set(symbol, change) {
  draft().settings = {...draft().settings, [symbol.name]: {...settingOf(symbol), ...change}};
}

export const valueOf = symbol => settingOf(symbol).value ?? symbol.value;
export const spanOf = symbol => settingOf(symbol).span ?? symbol.span;
