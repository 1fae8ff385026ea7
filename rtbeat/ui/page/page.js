// Shows the status and sends the buttons. Whatever comes from rtbeat is set as text, never as HTML.

import { follow, now, press } from "./connection.js";
import { Scope } from "./scope.js";
import { countAt, modulo, positionAt } from "./timeline.js";

const QUIETEST = -60; // dBFS at the left end of the level bar
const GRACE = 2; // seconds for which the lamps run on without news, so that Wi-Fi hiccups do not show
const AFTERGLOW = 0.35; // how much of its light a lamp keeps until the next beat

const byId = (id) => document.getElementById(id);
const scope = new Scope(document.querySelector("canvas"));
let anchor = null;
let heardAt = -Infinity;
let colours = {};

function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Leaves equal text alone, or a screen reader would announce it with every answer. */
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function fill(id, share) {
  byId(id).style.transform = `translateX(${100 * Math.min(Math.max(share, 0), 1) - 100}%)`;
}

function showState(state, words) {
  write(byId("state"), words);
  if (document.body.dataset.state === state && colours.accent) return;
  document.body.dataset.state = state;
  const style = getComputedStyle(document.body);
  for (const name of ["accent", "first", "text", "quiet"]) colours[name] = style.getPropertyValue(`--${name}`).trim();
}

function showNotice(text) {
  write(byId("notice"), text);
  byId("notice").hidden = !text;
}

function showTempo() {
  const [whole, tenths] = anchor ? anchor.bpm.toFixed(1).split(".") : ["–––"];
  write(byId("whole"), whole);
  write(byId("tenths"), tenths ? `.${tenths}` : "");
  write(byId("confidence"), anchor ? `${Math.round(100 * anchor.confidence)}%` : "–");
  fill("confidence-bar", anchor?.confidence ?? 0);

  // Without a bar, two unnumbered lamps swing like a metronome.
  const meter = (anchor?.position && anchor.meter) || 0;
  if (byId("lamps").dataset.meter === String(meter)) return;
  byId("lamps").dataset.meter = meter;
  const lamps = Array.from({ length: meter || 2 }, (_, index) => {
    const lamp = make("div", meter && index === 0 ? "lamp first" : "lamp");
    lamp.append(make("span", "", meter ? index + 1 : ""), make("span", "light", meter ? index + 1 : ""));
    return lamp;
  });
  byId("lamps").replaceChildren(...lamps);
}

function showOutputs({ outputs, nudge, remark, dropped }) {
  const items = outputs.map(({ name, ok }) => make("li", ok ? "" : "failed", name));
  const nudgeMs = Math.round(1000 * nudge);
  if (nudgeMs) items.unshift(make("li", "remark", `nudged ${Math.abs(nudgeMs)} ms ${nudgeMs > 0 ? "later" : "earlier"}`));
  if (remark) items.push(make("li", "remark", remark));
  if (dropped) items.push(make("li", "remark", `messages dropped: ${dropped}`));
  const shown = byId("outputs").children;
  if (items.length === shown.length && items.every((item, index) => item.isEqualNode(shown[index]))) return;
  byId("outputs").replaceChildren(...items);
}

function showStatus(status) {
  const { input, state, playing } = status;
  anchor = status.anchor;
  heardAt = status.now;
  scope.take(status);
  showState(state, state);
  showTempo();
  showOutputs(status);
  showNotice(status.faults.join(" · "));
  write(byId("input-name"), input.name);
  write(byId("level"), input.clipping ? "CLIP" : input.level > -100 ? `${Math.round(input.level)} dB`.replace("-", "−") : "silent");
  fill("level-bar", 1 - input.level / QUIETEST);
  byId("input").classList.toggle("clipping", input.clipping);
  byId("hold").setAttribute("aria-pressed", state === "held");
  byId("start-stop").querySelector("i").className = playing ? "square" : "play";
  write(byId("start-stop").querySelector("small"), playing ? "stop" : "start");
}

function showLost(refused) {
  if (!refused && now() - heardAt < GRACE) return;
  anchor = null;
  showState("offline", refused ? "Locked out" : "Reconnecting");
  showTempo();
  showOutputs({ outputs: [] });
  write(byId("level"), "–");
  fill("level-bar", 0);
  showNotice(refused ? "This address has expired. Open the one that rtbeat shows now." : "rtbeat does not answer. Trying again…");
}

function animate() {
  const time = now();
  const lights = document.querySelectorAll(".light");
  const beats = anchor ? countAt(anchor, time) : 0;
  const count = Math.floor(beats);
  const lit = anchor ? (positionAt(anchor, count) ?? modulo(count, 2) + 1) - 1 : -1;
  const brightness = AFTERGLOW + (1 - AFTERGLOW) * (1 - (beats - count)) ** 2;
  lights.forEach((light, index) => (light.style.opacity = index === lit ? brightness : 0));
  scope.draw(time, anchor, colours);
  requestAnimationFrame(animate);
}

async function push(button, event) {
  button.animate({ filter: ["brightness(2.6)", "none"] }, 220);
  if (!(await press(button.id, event))) button.animate({ background: ["#ff5d6c", "#48121a"] }, 600);
}

for (const button of document.querySelectorAll("button")) {
  // The touch is the beat: a click would come only when the finger lifts.
  button.addEventListener("pointerdown", (event) => event.button === 0 && push(button, event));
  // Screen readers and the Enter key click without a pointer.
  button.addEventListener("click", (event) => event.detail === 0 && !event.pointerType && push(button, event));
}
addEventListener("keydown", (event) => {
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const button = [...document.querySelectorAll("button")].find((button) => button.dataset.key === key);
  if (!button || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat) push(button, event);
});
// Some browsers click the focused button when the space bar comes up.
addEventListener("keyup", (event) => event.key === " " && event.preventDefault());

const stayAwake = () => navigator.wakeLock?.request().catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();

showState("offline", "Connecting");
showTempo();
animate();
follow(showStatus, showLost);
