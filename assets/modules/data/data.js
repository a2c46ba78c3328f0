// Your data: uploads files, and asks for their fit with the system that is chosen.

import { Channel } from "../channel.js";
import * as controls from "../settings/controls.js";
import { refuse, replaceInput, setInput } from "../settings/inputs.js";
import { $, emit, Lorenz, on, same, state, write } from "../shared.js";
import { system } from "../systems/system.js";
import { showVerdict } from "../verdict.js";
import { fold, showFit } from "./fit-view.js";
import "./paste.js";
import { showReading } from "./reading.js";

const READING = ["columns", "names", "time_unit", "date_order"];
const OPTIONS = ["upload", "dt_obs", "method", "array", "calibration", ...READING];
const AS_DETECTED = Object.fromEntries(READING.map((name) => [name, ""]));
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
  system: controls.given().system,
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
  const unitsAtFault = questions?.calibration && found; // their table stays, to be corrected
  [found, resent] = [unitsAtFault || (questions ? null : answer), false];
  const question = Object.values(questions ?? {}).join(" ");
  if (questions) return showState(unitsAtFault ? "fit" : "preview", "question", question);
  showState("fit", answer.status, answer.message);
  showFit(answer, given.calibration ?? "");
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

function refresh(typing = false) {
  const example = system.lorenz ? "from (12, 35, 2.2)" : "from values near its own";
  write($("#file-name"), given.example ? `Example with noise, ${example}` : (given.name ?? ""));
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

/** @param {Json} source */
function begin(source) {
  [given, found] = [{}, null];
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
on("data-files", (picked) => upload(picked));
on("fit-option", change);
on("fit-name", (names) => change({ names: JSON.stringify({ ...chosenNames(), ...names }) }));
on("input:data_dt_obs", (text) => change({ dt_obs: text.trim() }, true));
on("input:data_method", (method) => change({ method }));
on("input:data_array", (array) => change({ array, ...AS_DETECTED }));
on("input:system", () => change({ columns: "", names: "", calibration: "", method: "" }));
on("action:open-fit", () => {
  state.go("lab");
  controls.load(found?.experiment);
});
for (const event of ["view", "system"]) on(event, () => queueMicrotask(refresh));
state.register(
  "data",
  () => given,
  (saved) => {
    if (saved.upload !== given.upload) files = [];
    given = { ...saved };
    if (chosen()) return;
    channel.forget();
    showState("nothing");
  },
);
