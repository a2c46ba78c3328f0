// Your data: uploads files, and asks for their fit with the system that is chosen.

import { Channel } from "../channel.js";
import * as controls from "../settings/controls.js";
import { refuse, replaceInput, setInput } from "../settings/inputs.js";
import { $, emit, Lorenz, on, same, state, write } from "../shared.js";
import { restoreWithInputs, textWithInputs } from "../systems/editor.js";
import { system } from "../systems/system.js";
import { showVerdict } from "../verdict.js";
import { fold, showFit } from "./fit-view.js";
import { INIT } from "./known.js";
import "./paste.js";
import { showReading } from "./reading.js";

const READING = ["columns", "names", "time_unit", "date_order"];
/** Those that have a table, which stays on screen to be corrected if they are refused. */
const IN_TABLES = ["calibration", "start", "start_time", "errors"];
const MODEL = ["method", "noise_model", ...IN_TABLES];
const OPTIONS = ["upload", "example", "dt_obs", "array", ...MODEL, ...READING];
const cleared = (/** @type {string[]} */ names) => Object.fromEntries(names.map((n) => [n, ""]));
const OUTBREAK = "outbreak";
const MOST_FILES = 16;

/** `upload` or `example`; `name`, and the rest of `OPTIONS`. @type {Json} */
let given = {};
/** Kept, to send again if the server has lost them. @type {File[]} */
let files = [];
let resent = false;
/** @type {Json | null} */
let found = null;
/** @type {string[]} */
let arrays = [];

const chosen = () => Boolean(given.upload || given.example);
const asked = () => ({
  ...Object.fromEntries(OPTIONS.map((name) => [name, given[name]])),
  system: textWithInputs() || controls.given().system,
});
export const request = () => found && { ...asked(), name: given.name };

/** The data and the result of the fit on screen, in a few sentences. @returns {string} */
export const caption = () => `${found?.settings} Source: ${$("#file-name").textContent}.`;

/** @param {string} shows */
function showState(shows, status = "", message = "") {
  $("#data").dataset.shows = shows;
  if (shows === "preview") fold("preview").open = true;
  showVerdict($("#fit-verdict"), status, message);
}

/** The file's arrays or sheets. @param {{label: string, names: string[]}} choice */
function showArrays({ label, names }) {
  write($('[data-control="data_array"] .label'), label);
  $('[data-control="data_array"]').hidden = !names.length;
  if (same(arrays, (arrays = names))) return;
  const options = [["", "As detected"], ...names.map((name) => [name, name])];
  replaceInput({ kind: "select", name: "data_array", label, options });
  setInput({ input: "pick", name: "data_array" }, given.array ?? "");
}

/** @param {Json} answer @param {Json} _ @param {boolean} isLatest */
function result(answer, _, isLatest) {
  if (!isLatest) return;
  const { questions, preview } = answer;
  if (!found && given.example) fold("preview").open = false;
  showReading(preview);
  showArrays(preview.arrays);
  controls.showProblems(questions ?? {}, $("#data-controls"), "data_");
  $('[data-control="data_dt_obs"] input').setAttribute("placeholder", answer.step ?? "");
  const kept = IN_TABLES.some((name) => questions?.[name]) && found;
  [found, resent] = [kept || (questions ? null : answer), false];
  const question = Object.values(questions ?? {}).join(" ");
  if (questions) return showState(kept ? "fit" : "preview", "question", question);
  showState("fit", answer.status, answer.message);
  showFit(answer, given);
}

const channel = new Channel("fit", {
  result,
  partial([{ preview }]) {
    if ($("#data").dataset.shows !== "nothing") return;
    showReading(preview);
    showState("preview", "", "Fitting…");
  },
  problems(messages) {
    if (messages.upload && files.length && !resent) {
      resent = true;
      upload(files, given);
    } else showState("nothing", "unreadable", Object.values(messages).join(" "));
    return "";
  },
});

function sourceName() {
  if (given.example === OUTBREAK) return "Example with noise, from (0.42, 0.14)";
  const example = system.lorenz ? "from (12, 35, 2.2)" : "from values near its own";
  return given.example ? `Example with noise, ${example}` : (given.name ?? "");
}

function refresh(typing = false) {
  write($("#file-name"), sourceName());
  const start = given.start && given.start !== INIT ? "typed" : given.start;
  setInput({ input: "pick", name: "data_start" }, start);
  setInput({ input: "pick", name: "data_noise_model" }, given.noise_model);
  if (!typing) setInput({ input: "text", name: "data_dt_obs" }, given.dt_obs ?? "");
  setInput({ input: "pick", name: "data_method" }, given.method ?? "filter");
  const idle = system.lorenz ? [] : ["continuous", "sparse", "replacement"];
  const reasons = Object.fromEntries(idle.map((name) => [name, "Lorenz-63 only"]));
  refuse({ input: "pick", name: "data_method" }, reasons);
  if (!chosen()) showArrays({ label: "Array", names: [] });
  else if (state.view() === "data") channel.sendIfNew(asked());
}

/** @param {Json} changes */
function change(changes, typing = false) {
  given = Object.fromEntries(Object.entries({ ...given, ...changes }).filter(([, value]) => value));
  refresh(typing);
  state.changed();
}

/** The names that the user has given to variables, or to none. @returns {Json} */
function chosenNames() {
  try {
    return JSON.parse(given.names);
  } catch {
    return {}; // There are none yet, or a link has them in the command line's form.
  }
}

/** What was said of the start and the noise before any data was chosen is kept. @param {Json} source */
function begin(source) {
  [given, found] = [chosen() ? {} : given, null];
  channel.forget();
  showState("nothing", "", "Reading…");
  fold("preview").open = !source.example;
  change(source);
}

/** @param {File[]} picked @param {Json} kept */
async function upload(picked, kept = {}) {
  if (state.view() !== "data") state.go("data");
  files = picked;
  channel.cancel();
  if (picked.length > MOST_FILES)
    return showState("nothing", "unreadable", `The limit is ${MOST_FILES} files at a time.`);
  const tokens = [];
  for (const file of picked) {
    showState("nothing", "", `Uploading ${file.name}…`);
    const { token, problem } = await Lorenz.send("upload", file, Lorenz.config.uploadMb);
    if (picked !== files) return;
    if (problem) return showState("nothing", "unreadable", problem);
    tokens.push(token);
  }
  begin({ ...kept, upload: tokens.join(), name: picked.map(({ name }) => name).join(", ") });
}

/** JSON is data if it has a long list, or many records. @param {File} file */
async function holdsSettings(file) {
  const head = file.name.endsWith(".json") ? await file.slice(0, 100_000).text() : "";
  if (!head || /"(experiment|format)"\s*:\s*[{\d]/.test(head)) return Boolean(head);
  return (head.match(/\d\s*[,\]}]/g) ?? []).length < 48;
}

/** @param {DragEvent} event */
async function dropped(event) {
  const all = [...(event.dataTransfer?.files ?? [])];
  if (!all.length) return;
  event.preventDefault();
  if (/\.ode$/i.test(all[0].name)) emit("equations-file", all[0]);
  else if (await holdsSettings(all[0])) emit("settings-file", all[0]);
  else upload(all);
}

on("start", () => {
  addEventListener(
    "dragover",
    (e) => e.dataTransfer?.types.includes("Files") && e.preventDefault(),
  );
  addEventListener("drop", dropped);
});
on("action:choose-file", () => Lorenz.chooseFile((...picked) => upload(picked), true));
on("action:example", () => {
  files = [];
  begin({ example: true });
});
on("action:outbreak", () => {
  files = [];
  controls.load({ system: "sir" });
  begin({ example: OUTBREAK, start: INIT });
});
on("data-files", (picked) => upload(picked));
on("fit-option", change);
on("fit-name", (names) => change({ names: JSON.stringify({ ...chosenNames(), ...names }) }));
on("input:data_dt_obs", (text) => change({ dt_obs: text.trim() }, true));
on("input:data_method", (method) => change({ method }));
on("input:data_noise_model", (noise_model) => change({ noise_model }));
on("input:data_start", (start) => {
  if (start !== "typed") return change({ start, ...(start ? {} : { start_time: "" }) });
  fold("start").open = true;
  return $("#fit-start input")?.focus();
});
on("action:known-start", () => change({ start: [INIT, given.start].filter(Boolean).join() }));
on("input:data_array", (array) => change({ array, ...cleared(READING) }));
on("input:system", () =>
  change({ ...cleared(["columns", "names", ...MODEL]), example: Boolean(given.example) }),
);
on("action:open-fit", () => {
  state.go("lab");
  controls.load(found?.experiment);
});
for (const event of ["view", "system", "inputs"]) on(event, () => queueMicrotask(refresh));
state.register(
  "data",
  () => (chosen() && textWithInputs() ? { ...given, system: textWithInputs() } : given),
  ({ system: text = "", ...saved }) => {
    if (saved.upload !== given.upload) files = [];
    given = saved;
    restoreWithInputs(text);
    if (chosen()) return;
    channel.forget();
    showState("nothing");
  },
);
