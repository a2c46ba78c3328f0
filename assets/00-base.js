// The namespace that the other scripts share: events, DOM helpers and number formats.
// Dash loads the scripts in the order of their names.
"use strict";

const Lorenz = (window.Lorenz = {
  config: null,
  symbols: { sigma: "σ", rho: "ρ", beta: "β" },
  listeners: {},

  on(event, listener) {
    (Lorenz.listeners[event] ??= []).push(listener);
  },
  emit(event, ...details) {
    for (const listener of Lorenz.listeners[event] ?? []) listener(...details);
  },

  $: (selector, root = document) => root.querySelector(selector),
  $$: (selector, root = document) => [...root.querySelectorAll(selector)],

  /** An element. Strings among the children become text, never markup. */
  element(tag, className, ...children) {
    const node = document.createElement(tag);
    if (className) node.className = className;
    node.append(...children);
    return node;
  },

  /** Text as nodes, with the subscripts of ρ_c and T_R lowered. */
  typeset(text) {
    const parts = String(text).split(/(?<=[ρμ]|\bT)_([cR])\b/);
    return parts.map((part, i) => (i % 2 ? Lorenz.element("sub", "", part) : part));
  },
  write(node, text) {
    if (node.written !== text) node.replaceChildren(...Lorenz.typeset((node.written = text)));
  },

  /** A table of text. */
  table(header, rows) {
    const { element, typeset } = Lorenz;
    const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", ...typeset(cell))));
    const body = rows.map((cells) => row("td", cells));
    return element("table", "", element("thead", "", row("th", header)), element("tbody", "", ...body));
  },

  /** A number to some significant digits, without trailing zeros: 0.05, 1e-5, 18000. */
  show(value, digits = 6) {
    if (!Number.isFinite(value)) return "out of range";
    const rounded = Number(value.toPrecision(digits));
    const size = Math.abs(rounded);
    if (size === 0 || (size >= 1e-4 && size < 1e6)) return String(rounded);
    return rounded.toExponential().replace("e+", "e");
  },

  /** A value to the second digit of its standard error. */
  plusMinus: (value, bar) =>
    `${value.toFixed(Lorenz.clamp(1 - Math.floor(Math.log10(bar)), 0, 10))} ± ${bar >= 1e-4 && bar < 10 ? bar.toPrecision(2) : Lorenz.show(bar, 2)}`,

  /** How many entries of a sorted array are at most `value`. */
  countUpTo(sorted, value) {
    let low = 0;
    for (let high = sorted.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] <= value) low = middle + 1;
      else high = middle;
    }
    return low;
  },

  clamp: (value, low, high) => Math.min(high, Math.max(low, value)),
  same: (a, b) => JSON.stringify(a) === JSON.stringify(b),
  /** Whether two groups of settings agree, in any order, as text or as numbers. */
  alike: (...groups) => Lorenz.same(...groups.map((group) => Object.entries(group).map(String).sort())),
  setProps: (id, props) => window.dash_clientside.set_props(id, props),
});

// A button names its action, and perhaps an argument: data-action="reset:rho".
document.addEventListener("click", (event) => {
  const source = event.target.closest("[data-action]");
  if (!source) return;
  const [action, argument] = source.dataset.action.split(":");
  Lorenz.emit(`action:${action}`, argument, source);
});

// Dash's components report here, and are set through `Lorenz.setInput`.
(() => {
  const ECHO_MS = 2000;
  const shown = new Map();
  const echoes = new Map();
  const typedIn = new Set();
  const keyOf = (id) => (id.switch ? `switch:${id.switch}` : `${id.input}:${id.name}`);
  const triggers = () => window.dash_clientside.callback_context.triggered;

  Lorenz.setInput = (id, value) => {
    const key = keyOf(id);
    if (Lorenz.same(shown.get(key), value)) return;
    shown.set(key, value);
    typedIn.delete(key);
    echoes.set(key, [...(echoes.get(key) ?? []).slice(-20), { value, until: performance.now() + ECHO_MS }]);
    Lorenz.setProps(id, { [id.switch ? "checked" : "value"]: value });
  };

  /** A component also reports what `setInput` gave it, perhaps after it has been given more. */
  function isEcho(id, value) {
    const key = keyOf(id);
    const pending = echoes.get(key) ?? [];
    const at = pending.findIndex((echo) => echo.until > performance.now() && Lorenz.same(echo.value, value));
    pending.splice(0, at + 1);
    return Lorenz.same(shown.get(key), value) || (id.input === "text" ? !typedIn.has(key) : at >= 0);
  }
  addEventListener("input", ({ target }) => target.id.startsWith("{") && typedIn.add(keyOf(JSON.parse(target.id))), true);

  const relay = (event) => (data) => {
    if (data) Lorenz.emit(`${event}:${triggers()[0].prop_id.replace(/-\w+\.data$/, "")}`, data);
  };

  window.dash_clientside = {
    ...window.dash_clientside,
    lorenz: {
      start(config) {
        const begin = () => {
          if (!Lorenz.$("#shell")) return requestAnimationFrame(begin);
          Lorenz.config = config;
          Lorenz.emit("start");
          Lorenz.emit("ready");
        };
        if (!Lorenz.config) begin();
      },
      input() {
        for (const { prop_id, value } of triggers()) {
          if (!Lorenz.config || !prop_id.startsWith("{")) continue;
          const id = JSON.parse(prop_id.slice(0, prop_id.lastIndexOf(".")));
          if (isEcho(id, value)) {
            const wanted = shown.get(keyOf(id)); // a field's late echo also puts its old text back
            if (id.input === "text" && wanted !== undefined && wanted !== value) Lorenz.setProps(id, { value: wanted });
            continue;
          }
          shown.set(keyOf(id), value);
          Lorenz.emit("input", id.switch ?? id.name, value, id.input);
          Lorenz.emit(`input:${id.switch ?? id.name}`, value);
        }
      },
      reply: relay("reply"),
      progress: relay("progress"),
    },
  };
})();
