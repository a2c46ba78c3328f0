// A change of method keeps every setting that it can, and says what it could not.
// Where two methods are being compared, it keeps the truth and the observations too.

import { Channel } from "../channel.js";
import { $, on, state } from "../shared.js";
import { given, load } from "./controls.js";
import { remark } from "./rows.js";

const channel = new Channel("switch", {
  result({ dropped, added, remark: text }, { method }, isLatest) {
    if (!isLatest) return;
    const kept = Object.entries(given()).filter(([name]) => !dropped.includes(name));
    load({ ...Object.fromEntries(kept), method, ...added }, "method");
    remark($('[data-control="method"]'), text);
  },
  problems() {
    load({ ...given(), method: channel.last?.method }, "method"); // the run names what is wrong
    return "";
  },
});

on("input:method", (method) => {
  const compared = state.view() === "map" || "pin" in state.snapshot();
  channel.send({ experiment: given(), method, compared });
});
on("experiment", (_, source) => ["load", "stored"].includes(source) && channel.cancel());
