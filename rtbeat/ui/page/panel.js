// What the parts of the set-up share: one queue of requests, their errors, and the sheet that is showing.

import { askSetup } from "./connection.js";
import { byId, sentence, write } from "./dom.js";

const panel = byId("setup");
const viewers = [];
let setup = null;
let seenRevision = null;
let queue = Promise.resolve();

/** `viewer` gets the set-up whenever rtbeat has told it. */
export const onSetup = (viewer) => viewers.push(viewer);

/** Every field shows what rtbeat has again, so a complaint about what one held is over. */
export function showSetup(answer) {
  setup = answer;
  for (const error of panel.querySelectorAll(".error")) write(error, "");
  for (const viewer of viewers) viewer(setup);
}

/** Show a refusal in the section of `control`. */
export function complain(control, text) {
  if (!control.isConnected) return; // its output has been removed meanwhile
  const error = (control.closest("#setup section") ?? byId("input-section")).querySelector(":scope > .error");
  write(error, sentence(text));
  error.scrollIntoView({ block: "nearest" });
}

/** Run `job` after the requests before it. */
export const inTurn = (job) => (queue = queue.then(job, job));

/** Send one change in its turn; a `body` that is a function is made then. Resolves to the answer, or null if refused. */
export const send = (control, action, body = {}, event = undefined) =>
  inTurn(async () => {
    const answer = await askSetup(action, typeof body === "function" ? body() : body, event);
    // A refused choice springs back, while a refused number stays to be mended.
    if (!answer.error || (setup && control.matches("select"))) showSetup(answer.error ? setup : answer);
    if (answer.error) complain(control, answer.error);
    return answer.error ? null : answer;
  });

export function refresh(wanted = () => true) {
  inTurn(async () => {
    if (!wanted()) return;
    const answer = await askSetup();
    if (answer.error) seenRevision = null;
    else showSetup(answer);
  });
}

/** Catch up with what another page, or OSC, has changed. */
export function followRevision(revision) {
  const afresh = seenRevision === null;
  if (revision !== seenRevision) refresh(() => afresh || !(setup?.revision >= revision));
  seenRevision = revision;
}

/** rtbeat has gone, and may come back with another set-up. */
export function forgetSetup() {
  seenRevision = null;
}

/** Show the sheet with this id over the whole window, or with null the set-up itself. */
export function openSheet(id) {
  if (id) panel.dataset.sheet = id;
  else delete panel.dataset.sheet;
  const shown = byId(id ?? "setup-body");
  for (const sheet of panel.querySelectorAll(".sheet")) sheet.hidden = sheet !== shown;
  write(byId("sheet-title"), shown.dataset.title);
  write(byId("close-setup"), id ? "Back" : "Done");
  byId("close-setup").focus({ preventScroll: true });
}
