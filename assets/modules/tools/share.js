// Share: the link to what is on screen, as a QR code, as text and on the clipboard.

import { Channel } from "../channel.js";
import { svg } from "../draw/svg.js";
import { pause } from "../lab/playback.js";
import { $, element, on, state, write } from "../shared.js";

const QUIET_ZONE = 4; // modules on each side, as the standard asks
const MOST_FOR_A_HALL = 77; // modules across: about 500 characters
const OWN_HOST = /^(localhost|.*\.localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/;

const NOTES = {
  ownHost:
    "This address works on this computer only, so other devices cannot reach it. For a class, " +
    "start lorenz-lab with --host 0.0.0.0 and open it by this computer's network address.",
  upload: "The link does not carry your data. Others will have to choose the file themselves.",
  dense: "This link is long, so its code is fine and may scan only from nearby.",
};

let link = "";

const dialog = () => /** @type {HTMLDialogElement} */ ($("#share"));

/** @param {string} text */
const note = (text) => $("#share-notes").append(element("p", "", text));

/** Black on white in either theme, since some readers refuse an inverted code. @param {string[]} rows */
function picture(rows) {
  const side = rows.length + 2 * QUIET_ZONE;
  const bars = rows.flatMap((row, y) =>
    [...row.matchAll(/1+/g)].map(
      ({ index, 0: { length } }) => `M${index} ${y}h${length}v1H${index}z`,
    ),
  );
  const frame = { viewBox: `0 0 ${side} ${side}`, "shape-rendering": "crispEdges" };
  const inset = `translate(${QUIET_ZONE} ${QUIET_ZONE})`;
  return svg(
    "svg",
    { ...frame, role: "img", "aria-label": "QR code of the link" },
    svg("rect", { width: side, height: side, fill: "#fff" }),
    svg("path", { d: bars.join(""), transform: inset, fill: "#000" }),
  );
}

const channel = new Channel(
  "export",
  {
    result({ rows }) {
      $("#share-code").replaceChildren(picture(rows));
      if (rows.length > MOST_FOR_A_HALL) note(NOTES.dense);
    },
    problems(messages) {
      $("#share-code").hidden = true;
      return Object.values(messages).join(" ");
    },
  },
  "share",
);

async function copy() {
  try {
    await navigator.clipboard.writeText(link);
    write($("#share-copied"), "The link is on the clipboard.");
  } catch {
    // A page that is served without HTTPS has no clipboard.
    getSelection()?.selectAllChildren($("#share-link"));
    write($("#share-copied"), "This page may not use the clipboard. Copy the selected link.");
  }
}

function open() {
  pause();
  link = new URL(location.origin + location.pathname + state.address()).href;
  write($("#share-link"), link);
  write($("#share-copied"), "");
  $("#share-code").hidden = false;
  $("#share-code").replaceChildren();
  $("#share-notes").replaceChildren();
  if (OWN_HOST.test(location.hostname)) note(NOTES.ownHost);
  if (state.view() === "data" && state.snapshot().data?.upload) note(NOTES.upload);
  dialog().showModal();
  $('[data-action="close-share"]').focus();
  channel.send({ what: "link-code", link });
  copy();
}

/** A presenter's clicker has only these keys. They do nothing behind the dialog. @param {KeyboardEvent} event */
function closeByClicker(event) {
  if (!["PageDown", "PageUp"].includes(event.key) || !dialog()?.open) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  dialog().close();
}

on("start", () => {
  dialog().addEventListener("close", () => channel.cancel());
  dialog().addEventListener("click", ({ target }) => target === dialog() && dialog().close());
});
addEventListener("keydown", closeByClicker, true);
on("action:share", open);
on("action:copy-link", copy);
on("action:close-share", () => dialog().close());
