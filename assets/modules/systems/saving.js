// Save .ode. The server rewrites the text for XPPAUT; without its answer, the text is saved as typed.

import { Channel } from "../channel.js";
import { $, Lorenz, notify, on } from "../shared.js";

const FILE_NAME = "equations.ode";
const PATIENCE_MS = 8000;

let timer = 0;
let lastNotice = "";

/** @param {string} text @param {string} notice */
function download(text, notice) {
  clearTimeout(timer);
  Lorenz.download(FILE_NAME, text);
  if (notice || $("#notice-text").textContent === lastNotice) notify(notice);
  lastNotice = notice;
}

const channel = new Channel(
  "system",
  {
    result({ file, problems }, { text }, isLatest) {
      if (!isLatest) return;
      const lead =
        file && problems.length ? ["The file is saved, but is not ready for XPPAUT."] : [];
      download(file ?? text, [...lead, ...problems].join(" "));
    },
  },
  "save-ode",
);

/** @param {string} text */
export function save(text) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    channel.cancel();
    download(text, "The server did not rewrite the text for XPPAUT, so it is saved as typed.");
  }, PATIENCE_MS);
  channel.send({ text, save: true });
}

on("action:cancel", (which) => which === "save-ode" && clearTimeout(timer));
