// Shows how a file was read, with a menu for each thing that the user may correct.

import { $, $$, element, emit, marked } from "../shared.js";

const OPEN = "?";
const SKIP = "-";
const ALSO = "+"; // before a role that a column takes without another giving it up
/** The choices that lapse when a column gains or loses a role. @type {Json} */
const OUTDATED_BY = { t: { time_unit: "" }, name: { names: "" } };

/**
 * A menu, which asks while it has no value.
 * @param {string} label
 * @param {string[][]} choices Each is a value and its text.
 * @param {string} value
 * @param {(value: string) => void} choose
 */
function menu(label, choices, value, choose) {
  const isOpen = !choices.some(([one]) => one === value);
  const options = choices.map(([one, text]) => new Option(text, one, false, one === value));
  if (isOpen) options.unshift(marked(new Option("which?", OPEN, true, true), { disabled: "" }));
  const node = element("select", isOpen ? "open" : "", ...options);
  node.addEventListener("change", () => choose(node.value));
  return marked(node, { "aria-label": label });
}

/**
 * A table of the user's own text, which is shown as it is.
 * @param {string} caption @param {string[]} header @param {string[][]} rows
 */
function plainTable(caption, header, rows) {
  const row = (/** @type {"th" | "td"} */ tag, /** @type {string[]} */ cells) =>
    element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const head = element("thead", "", row("th", header));
  const body = element("tbody", "", ...rows.map((cells) => row("td", cells)));
  return element("table", "", element("caption", "", caption), head, body);
}

/** Whether two columns can both have a role, as a date and a clock time can. @param {string} role @param {Json} one @param {Json} other */
function canShare(role, one, other) {
  if (role === "run" || role === SKIP) return true;
  if (role !== "t" || !one.fields || !other.fields) return false;
  return one.fields[1] < other.fields[0] || other.fields[1] < one.fields[0];
}

/** A column that had the role gives it up, and so does one still in doubt. @param {Json[]} columns @param {Json} chosen @param {string} choice */
function chooseRole(columns, chosen, choice) {
  const isAdded = choice.startsWith(ALSO);
  const role = isAdded ? choice.slice(ALSO.length) : choice;
  const before = chosen.role;
  chosen.role = role;
  for (const other of columns.filter((column) => column !== chosen)) {
    const isDisplaced = other.role === role && !isAdded && !canShare(role, chosen, other);
    if (isDisplaced || other.role === OPEN) other.role = SKIP;
  }
  const roles = columns.map((column) => column.role).join();
  emit("fit-option", { columns: roles, ...OUTDATED_BY[before], ...OUTDATED_BY[role] });
}

/** Wells side by side are all one variable, and each variable may have a time of its own. @param {Json[]} columns @param {Json} column @param {string[][]} choices */
function sharedRoles(columns, column, choices) {
  const taken = new Set(columns.map(({ role }) => role));
  const unshared = [column.role, "run", "name", "value", SKIP];
  return choices
    .filter(([role]) => taken.has(role) && !unshared.includes(role))
    .map(([role, text]) => [ALSO + role, `${text} too`]);
}

/** @param {Json} preview */
function fileTable({ columns, choices, size }) {
  const names = columns.map((/** @type {Json} */ { name }) => name);
  const rows = columns[0].cells.map((/** @type {string} */ _, /** @type {number} */ row) =>
    columns.map((/** @type {Json} */ { cells }) => cells[row]),
  );
  const shown = plainTable(`In the file: ${size}`, names, rows);
  const menus = columns.map((/** @type {Json} */ column) => {
    const choose = (/** @type {string} */ role) => chooseRole(columns, column, role);
    const shared = sharedRoles(columns, column, choices);
    return element(
      "td",
      "",
      menu(`What ${column.name} holds`, [...choices, ...shared], column.role, choose),
    );
  });
  shown.tHead?.append(element("tr", "", ...menus));
  for (const { cells } of shown.rows)
    for (const cell of cells) {
      const { role, why, name } = columns[cell.cellIndex];
      cell.classList.toggle("skipped", role === SKIP);
      if (role === SKIP && why) cell.title = `Left out: ${why}`;
      else if (cell.tagName === "TH") cell.title = name;
    }
  return shown;
}

/** @param {string} text @param {HTMLElement} control */
const labelled = (text, control) => element("label", "", element("span", "", text), control);

/** For each name in a long table, the variable that it stands for. @param {Json} preview */
function nameMenus({ labels, channels }) {
  return labels.map((/** @type {string[]} */ [label, channel]) => {
    const choose = (/** @type {string} */ chosen) => emit("fit-name", { [label]: chosen });
    return labelled(`“${label}” is`, menu(`What ${label} names`, channels, channel, choose));
  });
}

/** @param {Json} time */
function timeMenus({ unit, units, order, orders }) {
  const chooseOrder = (/** @type {string} */ date_order) => emit("fit-option", { date_order });
  const chooseUnit = (/** @type {string} */ time_unit) =>
    emit("fit-option", { time_unit, dt_obs: "" });
  const menus = [];
  if (orders.length)
    menus.push(labelled("Order of dates", menu("Order of dates", orders, order, chooseOrder)));
  if (units.length)
    menus.push(labelled("Count time in", menu("Unit of time", units, unit, chooseUnit)));
  return menus;
}

/** @param {Json} preview */
export function showReading(preview) {
  const { understood, notes } = preview;
  const focused = $("#preview-fold select:focus")?.getAttribute("aria-label");
  $("#preview").replaceChildren(fileTable(preview));
  $("#understood").hidden = !understood;
  if (understood) {
    const { size, header, rows } = understood;
    $("#understood").replaceChildren(plainTable(`As understood: ${size}`, header, rows));
  }
  $("#reading-options").replaceChildren(...timeMenus(preview.time), ...nameMenus(preview));
  $("#file-notes").replaceChildren(
    ...notes.map((/** @type {string} */ note) => element("li", "", note)),
  );
  const menus = $$("#preview-fold select");
  menus.find((one) => one.getAttribute("aria-label") === focused)?.focus();
}
