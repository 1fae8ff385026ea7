// The gate, as a mark on each input meter. Dragged to the left end it is off.

import { byId, signed, write } from "./dom.js";
import { isTabbing } from "./hands.js";
import { send } from "./panel.js";

export const QUIETEST = -60; // dBFS at the left end of a meter
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

const marks = [...document.querySelectorAll(".gate")];
let gate = null;
let wanted; // while a mark is dragged, and until a status has told of its new place
let dragging = false;
let settled = Infinity; // the revision of the set-up that holds what is wanted

const within = (level) => (level <= QUIETEST ? null : Math.min(Math.round(level), -1));

function draw() {
  const level = wanted === undefined ? gate : wanted;
  const words = level === null ? "off" : `${signed(level)} dB`;
  for (const mark of marks) {
    mark.style.left = `${100 * Math.max(1 - (level ?? QUIETEST) / QUIETEST, 0)}%`;
    mark.classList.toggle("off", level === null);
    mark.setAttribute("aria-valuenow", level ?? QUIETEST);
    mark.setAttribute("aria-valuetext", mark.title = words);
  }
  const hint = level === null ? "Drag the mark to set a gate: what is quieter counts as silence." : `Gate at ${words}: what is quieter counts as silence.`;
  write(byId("gate-hint"), hint);
}

async function set(mark, level) {
  [wanted, settled] = [level, Infinity];
  draw();
  const answer = await send(mark, "options", { gate: level });
  if (wanted === level && !dragging) settled = answer?.revision ?? 0;
}

export function showGate(status) {
  if (!dragging && (status.gate === wanted || status.setup > settled || !settled)) wanted = undefined;
  gate = status.gate;
  for (const mark of marks) {
    mark.hidden = gate === null && !mark.closest("#setup");
    mark.classList.toggle("fixed", status.setup === null);
    mark.parentElement.classList.toggle("gated", gate !== null && status.input.level < gate);
  }
  draw();
}

for (const mark of marks) {
  mark.onpointerdown = (start) => {
    const from = Number(mark.getAttribute("aria-valuenow"));
    const perPixel = -QUIETEST / mark.parentElement.clientWidth;
    dragging = true;
    mark.setPointerCapture(start.pointerId);
    mark.onpointermove = ({ clientX }) => {
      if (clientX !== start.clientX) wanted = within(from + (clientX - start.clientX) * perPixel);
      draw();
    };
  };
  mark.onpointerup = mark.onpointercancel = () => {
    [dragging, mark.onpointermove] = [false, null];
    if (wanted !== undefined) set(mark, wanted);
  };
  mark.onkeydown = (event) => {
    if (event.key in STEPS && isTabbing()) set(mark, within(Number(mark.getAttribute("aria-valuenow")) + STEPS[event.key]));
  };
}
