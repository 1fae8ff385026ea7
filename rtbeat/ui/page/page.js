// Shows the status and sends the buttons.

import { follow, now, press, sinceMissedPress } from "./connection.js";
import { byId, fill, make, measure, show, signed, write } from "./dom.js";
import { QUIETEST, showGate } from "./gate.js";
import { onKey } from "./hands.js";
import { listIsUnused } from "./list_editor.js";
import { forgetSetup } from "./panel.js";
import { Scope } from "./scope.js";
import { followSetup } from "./setup.js";
import { showSongs, takeSongKey } from "./songs.js";
import { countAt, modulo, positionAt } from "./timeline.js";

const SILENT = -100; // dBFS
const GRACE = 2; // seconds for which the lamps run on without news, so that Wi-Fi hiccups do not show
const MISS_SHOWN = 4; // seconds
const AFTERGLOW = 0.35; // how much of its light a lamp keeps until the next beat
const CORRECTIONS = { tap: "tapped", double: "doubled", halve: "halved", flip: "flipped", downbeat: "downbeat marked" };

const scope = new Scope(document.querySelector("canvas"));
const buttons = [...document.querySelectorAll("button[data-key]")];
let anchor = null;
let metronome = null; // before a song, an anchor at the tempo that it should have
let heardAt = -Infinity;
let ended = false;
let colours = {};

function showState(state, words) {
  write(byId("state"), words);
  if (document.body.dataset.state === state && colours.accent) return;
  document.body.dataset.state = state;
  const style = getComputedStyle(document.body);
  for (const name of ["accent", "first", "text", "quiet"]) colours[name] = style.getPropertyValue(`--${name}`).trim();
}

function showNotices(lines, calm = false) {
  show(byId("notice"), lines.map((line) => make("li", calm ? "calm" : "", line)));
  byId("notice").hidden = !lines.length;
}

function showTempo() {
  const bpm = (anchor ?? metronome)?.bpm.toFixed(1);
  const [whole, tenths] = bpm?.split(".") ?? ["–––"];
  document.body.classList.toggle("expecting", !anchor && !!metronome);
  write(byId("glance-text"), `${anchor ? `${bpm} BPM, ` : ""}${byId("state").textContent.toLowerCase()}`);
  write(byId("whole"), whole);
  write(byId("tenths"), tenths ? `.${tenths}` : "");
  write(byId("confidence"), anchor ? `${Math.round(100 * anchor.confidence)}%` : "–");
  fill(byId("confidence-bar"), anchor?.confidence ?? 0);

  // Without a bar, two unnumbered lamps swing like a metronome.
  const meter = (anchor?.position && anchor.meter) || 0;
  if (byId("lamps").dataset.meter === String(meter)) return;
  byId("lamps").dataset.meter = meter;
  byId("lamps").style.setProperty("--lamps", meter || 2);
  const lamps = Array.from({ length: meter || 2 }, (_, index) => {
    const lamp = make("div", meter && index === 0 ? "lamp first" : "lamp");
    lamp.append(make("span", "", meter ? index + 1 : ""), make("span", "light", meter ? index + 1 : ""));
    return lamp;
  });
  byId("lamps").replaceChildren(...lamps);
}

function showFooter({ outputs, corrections = [], outOfBar, nudge, remark, dropped, dropping, setup, unsaved, armed, learning, soundCheck }) {
  const inForce = corrections.filter((name) => name in CORRECTIONS).map((name) => CORRECTIONS[name]);
  const nudgeMs = Math.round(1000 * nudge);
  if (nudgeMs) inForce.push(`nudged ${Math.abs(nudgeMs)} ms ${nudgeMs > 0 ? "later" : "earlier"}`);
  const items = inForce.map((words) => make("li", "correction", words));
  if (learning) items.unshift(make("li", "correction", "learning"));
  if (soundCheck?.running) items.unshift(make("li", "correction out", "sound check"));
  if (armed) items.unshift(make("li", "correction out", "waiting for a count-in"));
  if (outOfBar) items.unshift(make("li", "correction out", "machine out of the bar"));
  if (listIsUnused()) items.push(make("li", "correction out", "set list needs mending"));
  if (unsaved) items.push(make("li", "remark unsaved", "Unsaved changes"));
  for (const { name, ok, muted, note, waiting } of outputs) {
    const aside = waiting ? "waits for the bar line" : muted ? "muted" : note;
    items.push(make("li", !ok ? "failed" : muted ? "muted" : "", aside ? `${name} (${aside})` : name));
  }
  if (!outputs.length && Number.isInteger(setup)) items.push(make("li", "remark", "No outputs yet: add one in Set-up."));
  if (remark) items.push(make("li", "remark", remark));
  if (dropping) items.push(make("li", "remark", `messages dropped: ${dropped}`));
  show(byId("outputs"), items);
  for (const name of Object.keys(CORRECTIONS)) byId(name).classList.toggle("in-force", corrections.includes(name));
  byId("lamps").classList.toggle("out", !!outOfBar);
}

function showInput(input) {
  const level = !input ? "–" : input.clipping ? "CLIP" : input.level > SILENT ? `${signed(Math.round(input.level))} dB` : "silent";
  for (const gauge of document.querySelectorAll(".gauge.input")) {
    if (input) write(gauge.querySelector(".label"), input.name);
    write(gauge.querySelector(".reading"), level);
    fill(gauge.querySelector(".track div"), input ? 1 - input.level / QUIETEST : 0);
    gauge.classList.toggle("clipping", !!input?.clipping);
  }
}

function showSection(learned) {
  byId("section").hidden = !learned;
  byId("section").classList.toggle("lost", !!learned?.lost);
  byId("section").classList.toggle("soon", learned?.bars_to_next === 1);
  learned?.words.forEach((words, index) => write(byId("section").children[index], words));
}

function showLights(lights) {
  byId("lights").hidden = !lights;
  if (!lights) return;
  for (const gauge of byId("levels").children) fill(gauge.querySelector(".track div"), lights.levels?.[gauge.dataset.band] ?? 0);
  write(byId("phrase-bar"), lights.phrase ? `phrase ${lights.phrase}` : "phrase");
  write(byId("lights-word"), lights.word);
  [...byId("phrase-bars").children].forEach((bar, index) => bar.classList.toggle("played", index < lights.phrase));
}

function showStatus(status) {
  const { state, playing, expected } = status;
  ({ anchor, ended, now: heardAt } = status);
  if (ended) return showLost(false);
  metronome = expected && { time: 0, count: 0, bpm: expected };
  scope.take(status);
  const armed = status.armed && state !== "held";
  showState(state, armed ? "armed" : state);
  byId("state").classList.toggle("armed", armed);
  showSection(status.learned);
  showLights(status.lights);
  showGate(status);
  showTempo();
  showSongs(status.setList);
  showFooter(status);
  showNotices([...status.faults, ...(sinceMissedPress() < MISS_SHOWN ? ["A press did not get through in time. Press again."] : [])]);
  showInput(status.input);
  followSetup(status);
  byId("hold").setAttribute("aria-pressed", state === "held");
  byId("start-stop").querySelector("i").className = playing ? "square" : "play";
  write(byId("start-stop").querySelector("small"), playing ? "stop" : "start");
}

function showLost(refused) {
  if (!refused && !ended && now() - heardAt < GRACE) return;
  anchor = metronome = null;
  if (refused) {
    showState("offline", "Locked out");
    showNotices(["This address has expired. Open the one that rtbeat shows now."]);
  } else if (ended) {
    showState("ended", "Ended");
    showNotices(["rtbeat has ended. Start it again, and this page carries on."], true);
  } else {
    showState("offline", "Reconnecting");
    showNotices(["rtbeat does not answer. Trying again…"]);
  }
  showTempo();
  showFooter({ outputs: [] });
  showInput(null);
  showSection(null);
  showLights(null);
  byId("state").classList.remove("armed");
  if (ended) byId("open-setup").classList.remove("unsaved");
  forgetSetup();
}

function animate() {
  const time = now();
  const lights = document.querySelectorAll(".light");
  const shown = anchor ?? metronome;
  const beats = shown ? countAt(shown, time) : 0;
  const count = Math.floor(beats);
  const lit = shown ? (positionAt(shown, count) ?? modulo(count, 2) + 1) - 1 : -1;
  const brightness = AFTERGLOW + (1 - AFTERGLOW) * (1 - (beats - count)) ** 2;
  lights.forEach((light, index) => (light.style.opacity = index === lit ? brightness : 0));
  byId("glance-lamp").style.opacity = shown ? brightness : "";
  scope.draw(time, anchor, colours);
  requestAnimationFrame(animate);
}

async function push(button, event) {
  button.animate({ filter: ["brightness(2.6)", "none"] }, 220);
  if (!(await press(button.id, event))) button.animate({ background: ["#ff5d6c", "#48121a"] }, 600);
}

for (const button of buttons) {
  // The touch is the beat: a click would come only when the finger lifts.
  button.addEventListener("pointerdown", (event) => event.button === 0 && push(button, event));
  // Screen readers and the Enter key click without a pointer.
  button.addEventListener("click", (event) => event.detail === 0 && !event.pointerType && push(button, event));
}
onKey((key, event) => {
  if (takeSongKey(key, event)) return true;
  const button = buttons.find((button) => button.dataset.key === key);
  if (button && !event.repeat) push(button, event);
  return !!button;
});
for (const element of document.querySelectorAll("main, #tempo, #lamps")) measure(element);

const stayAwake = () => navigator.wakeLock?.request().catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();

showState("offline", "Connecting");
showTempo();
animate();
follow(showStatus, showLost);
