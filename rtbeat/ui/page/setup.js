// The set-up panel. Each change goes to rtbeat at once, and the panel shows what rtbeat then has.

import { askSetup } from "./connection.js";
import { byId, show, write } from "./dom.js";

const TRIM_STEP = 1; // ms
const METERS = ["2", "3", "4", "5", "6", "7", "6/8", "9/8", "12/8", "7/8"];
const CLOCK_OPTIONS = ["clock", "realign"];
const PROGRAMS = { resolume: "Resolume", "resolume-bpm": "Resolume (plain BPM)", grandma3: "grandMA3", madmapper: "MadMapper", reaper: "REAPER" };

const panel = byId("setup");
const rows = new Map(); // the outputs' rows by name, kept so that typing and focus survive
let setup = null;
let devices = { inputs: [], outputs: [], midi_inputs: [], midi_outputs: [] };
let scanned = false;
let seenRevision = null;
let queue = Promise.resolve();

/** Send one change after those before it. A refusal is shown in the section of `control`. */
function send(control, action, body = {}) {
  const error = control.closest("section").querySelector(".error");
  return (queue = queue.then(async () => {
    const answer = await askSetup(action, typeof body === "function" ? body() : body);
    write(error, answer.error ? sentence(answer.error) : "");
    if (answer.error) error.scrollIntoView({ block: "nearest" });
    // A refused choice springs back, while a refused number stays to be mended.
    if (!answer.error || (setup && control.matches("select"))) showSetup(answer.error ? setup : answer);
    return !answer.error;
  }));
}

const sentence = (text) => (/^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text);

/** An option whose value is any JSON. */
function option(label, value, disabled = false) {
  return Object.assign(new Option(label, JSON.stringify(value)), { disabled });
}

function group(label, options) {
  const element = Object.assign(document.createElement("optgroup"), { label });
  element.append(...options);
  return options.length ? [element] : [];
}

const chosen = (id) => JSON.parse(byId(id).value);

/** What is being typed is left alone. */
function put(field, value) {
  if (!field.dataset.typing) field.value = value;
}

function showInput() {
  byId("input-fields").hidden = !setup.canChooseInput;
  const { name, channel, pads } = setup.input ?? {};
  const audio = devices.inputs.map((device) => option(device.name, [device.name, false]));
  const options = [option("Default input", [null, false]), ...group("Audio", audio)];
  options.push(...group("Drum pads and triggers", devices.midi_inputs.map((port) => option(port, [port, true]))));
  // The settings file may hold part of a name, or a device that is not plugged in.
  const listed = name === null || (pads ? devices.midi_inputs : devices.inputs.map((device) => device.name)).includes(name);
  if (!listed) options.unshift(option(name ?? "Standard input", [name ?? "", !!pads], true));
  show(byId("choose-input"), options);
  byId("choose-input").value = JSON.stringify([setup.input ? name : "", !!pads]);

  const count = Math.max(setup.channels, channel ?? 0);
  const numbers = Array.from({ length: count }, (_, index) => option(String(index + 1), index + 1));
  show(byId("choose-channel"), [option(pads ? "Any" : count === 1 ? "Mono" : "1 + 2", null), ...numbers]);
  byId("choose-channel").value = JSON.stringify(channel ?? null);
  byId("choose-channel").disabled = !setup.input;
}

function showFootswitch() {
  const { footswitch } = setup;
  const unlisted = footswitch === null || devices.midi_inputs.includes(footswitch) ? [] : [option(footswitch, footswitch, true)];
  show(byId("choose-footswitch"), [option("None", null), ...unlisted, ...devices.midi_inputs.map((port) => option(port, port))]);
  byId("choose-footswitch").value = JSON.stringify(footswitch);
}

function makeRow(name) {
  const row = byId("output-row").content.firstElementChild.cloneNode(true);
  const part = (selector) => row.querySelector(selector);
  const current = () => setup.outputs.find((output) => output.name === name) ?? {};
  const step = (by) => send(row, "trim", () => ({ name, offset: current().offset + by }));
  part(".remove").onclick = () => send(row, "remove", { name });
  part(".mute").onclick = () => send(row, "mute", () => ({ name, muted: !current().muted }));
  part(".earlier").onclick = () => step(-TRIM_STEP);
  part(".later").onclick = () => step(TRIM_STEP);
  part("input").onchange = ({ target }) => send(row, "trim", { name, offset: Number(target.value) });
  part(".name").textContent = name;
  return row;
}

function showOutputs() {
  for (const [name, row] of rows) {
    if (setup.outputs.some((output) => output.name === name)) continue;
    row.remove();
    rows.delete(name);
  }
  for (const { name, offset, muted } of setup.outputs) {
    if (!rows.has(name)) rows.set(name, byId("output-list").appendChild(makeRow(name)));
    put(rows.get(name).querySelector("input"), offset);
    rows.get(name).querySelector(".mute").setAttribute("aria-pressed", muted);
    rows.get(name).classList.toggle("muted", muted);
  }
  byId("trim-hint").hidden = !setup.outputs.length;
  write(byId("midi-problem"), sentence(devices.midi_problem ?? ""));

  // A value is the kind, the start of the address, and what to suggest for its rest, if it has one.
  const ports = devices.midi_outputs.map((port) =>
    option(port === "virtual" ? "A new port, for a DAW on this computer" : port, ["midi", port]));
  const presets = Object.entries(setup.presets).map(([name, port]) => [name, `127.0.0.1:${port ?? 9000}`]);
  const preset = ([name, address]) => option(PROGRAMS[name] ?? `OSC: ${name}`, ["osc-preset", `${name}=`, address]);
  const before = byId("output-kind").value;
  show(byId("output-kind"), [
    option("Choose…", null),
    ...group("MIDI clock", ports.length ? ports : [option(scanned ? "No MIDI port found" : "Looking…", null, true)]),
    ...group("Programs", [
      option("Ableton Link", ["link", ""]),
      option("QLC+", ["qlcplus", "", "127.0.0.1:9996"]),
      ...presets.filter(([name]) => name in PROGRAMS).map(preset),
    ]),
    ...group("Messages", [
      option("OSC: beats, bars and tempo", ["osc", "", "127.0.0.1:9000"]),
      ...presets.filter(([name]) => !(name in PROGRAMS)).map(preset),
      option("OS2L", ["os2l", "", "127.0.0.1:9996"]),
    ]),
    ...group("Click", devices.outputs.map((name) => option(`Click on ${name}`, ["click", name]))),
  ]);
  byId("output-kind").value = before;
  if (!byId("output-kind").value) byId("output-kind").selectedIndex = 0;
  showAddressField();
}

function showAddressField() {
  byId("address-field").hidden = !chosen("output-kind")?.[2];
  byId("add-output").querySelector("button").disabled = !chosen("output-kind");
}

function showOptions() {
  const { bpm_range: [low, high], bpm, meter, follow, level } = setup.options;
  const meters = new Set([...METERS, ...(meter ? [String(meter)] : [])]);
  const label = (text) => (text.includes("/") ? text : `${text} beats`);
  show(byId("meter"), [new Option("By ear", ""), ...[...meters].map((text) => new Option(label(text), text))]);
  const values = { "bpm-low": low, "bpm-high": high, "typed-bpm": bpm ?? "", meter: meter ?? "", follow, "level-choice": level };
  for (const [id, value] of Object.entries(values)) put(byId(id), value);
  for (const id of CLOCK_OPTIONS) put(byId(id), setup.clock[id]);
}

function showSetup(answer) {
  setup = answer;
  showInput();
  showOutputs();
  showOptions();
  showFootswitch();
  const note = !setup.path ? "This run has no settings file." : setup.unsaved ? "Changes are in effect, but not saved." : setup.saved ? `Saved in ${setup.path}` : "Changes take effect at once.";
  write(byId("save-note"), note);
  byId("save").disabled = !setup.path;
  byId("save").classList.toggle("wanted", setup.unsaved && !!setup.path);
}

function refresh() {
  queue = queue.then(async () => {
    const answer = await askSetup();
    if (answer.error) seenRevision = null;
    else showSetup(answer);
  });
}

async function scan() {
  byId("scan").disabled = true;
  const answer = await askSetup("scan", {});
  byId("scan").disabled = false;
  if (answer.error) return;
  [devices, scanned] = [answer, true];
  refresh();
}

function toggle(open) {
  panel.hidden = !open;
  byId("open-setup").setAttribute("aria-expanded", open);
  byId(open ? "close-setup" : "open-setup").focus({ preventScroll: true });
  if (!open) byId("open-setup").blur(); // or the space bar would press it
  seenRevision = null;
  if (open && byId("setup-off").hidden) scan();
}

/** Keep the panel up to date with a status. */
export function followSetup(status) {
  const allowed = status.setup !== null;
  byId("setup-off").hidden = allowed;
  byId("setup-body").hidden = byId("save-bar").hidden = !allowed;
  byId("open-setup").classList.toggle("wanted", allowed && !status.outputs.length);
  if (panel.hidden || !allowed) return;
  if (seenRevision !== status.setup) refresh();
  seenRevision = status.setup;
  const ofInput = status.faults.find((fault) => fault.startsWith("Input"));
  write(byId("input-problem"), ofInput ?? (setup?.canChooseInput && devices.audio_problem ? sentence(devices.audio_problem) : ""));
  const ofFootswitch = status.faults.find((fault) => fault.startsWith("MIDI control")) ?? (status.remark.startsWith("MIDI") && status.remark);
  write(byId("footswitch-hint"), ofFootswitch || "By default a sustain pedal taps, and a program change chooses the song.");
  for (const { name, problem, note } of status.outputs) {
    const row = rows.get(name);
    if (!row) continue;
    row.classList.toggle("failed", !!problem);
    write(row.querySelector(".problem"), sentence(problem ?? note));
  }
}

/** rtbeat has gone, and may come back with another set-up. */
export function forgetSetup() {
  seenRevision = null;
}

byId("open-setup").onclick = () => toggle(panel.hidden);
byId("close-setup").onclick = () => toggle(false);
panel.addEventListener("keydown", ({ key }) => key === "Escape" && toggle(false));
panel.addEventListener("input", ({ target }) => target.matches("input") && (target.dataset.typing = "yes"));
panel.addEventListener("change", ({ target }) => delete target.dataset.typing, true);
byId("scan").onclick = scan;

byId("choose-input").onchange = ({ target }) => {
  const [name, pads] = chosen("choose-input");
  send(target, "input", { name, pads, channel: null });
};
byId("choose-channel").onchange = ({ target }) => send(target, "input", { ...setup.input, channel: chosen("choose-channel") });
byId("choose-footswitch").onchange = ({ target }) => send(target, "footswitch", { name: chosen("choose-footswitch") });

byId("output-kind").onchange = () => {
  byId("output-address").value = chosen("output-kind")?.[2] ?? "";
  showAddressField();
};
byId("add-output").onsubmit = async (event) => {
  event.preventDefault();
  const [kind, start, needsRest] = chosen("output-kind");
  if (!(await send(event.target, "add", { kind, address: start + (needsRest ? byId("output-address").value.trim() : "") }))) return;
  byId("output-kind").selectedIndex = 0;
  showAddressField();
};

const number = (id) => (byId(id).value === "" ? null : Number(byId(id).value));
const range = () => ({ bpm_range: number("bpm-low") === null && number("bpm-high") === null ? null : [number("bpm-low"), number("bpm-high")] });
const OPTIONS = {
  "bpm-low": range,
  "bpm-high": range,
  "typed-bpm": () => ({ bpm: number("typed-bpm") }),
  meter: () => ({ meter: byId("meter").value || null }),
  follow: () => ({ follow: byId("follow").value }),
  "level-choice": () => ({ level: byId("level-choice").value }),
};
for (const [id, read] of Object.entries(OPTIONS)) byId(id).onchange = ({ target }) => send(target, "options", read());
for (const id of CLOCK_OPTIONS) byId(id).onchange = ({ target }) => send(target, "clock", { [id]: target.value });

byId("load-text").onclick = async ({ target }) => {
  if (await send(target, "set-list", new Blob([byId("set-list-text").value]))) byId("set-list-text").value = "";
};
byId("set-list-file").onchange = async ({ target }) => {
  if (target.files.length) await send(target, "set-list", target.files[0]);
  target.value = ""; // so that the same file can be chosen again, once it is mended
};
byId("clear-set-list").onclick = ({ target }) => send(target, "clear-set-list");
byId("save").onclick = ({ target }) => send(target, "save");
