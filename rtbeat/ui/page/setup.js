// The set-up panel. Each change goes to rtbeat at once, and the panel shows what rtbeat then has.

import { followBook } from "./book.js";
import { askSetup } from "./connection.js";
import { byId, sentence, show, showSwitch, write } from "./dom.js";
import { followList } from "./list_editor.js";
import { numberIn, option, put, showControls } from "./options.js";
import { complain, followRevision, onSetup, openSheet, refresh, send } from "./panel.js";
import { showSoundCheck } from "./sound_check.js";

const TRIM_STEP = 1; // ms
const MENUS = ["MIDI clock", "Programs", "Messages"]; // these come first
const PROGRAMS = { resolume: "Resolume", "resolume-bpm": "Resolume (plain BPM)", grandma3: "grandMA3", madmapper: "MadMapper", reaper: "REAPER" };

const panel = byId("setup");
const rows = new Map(); // the outputs' rows by name, kept so that typing and focus survive
let setup = null;
let devices = { inputs: [], outputs: [], midi_inputs: [], midi_outputs: [] };
let scanned = false;

function group(label, options) {
  const element = Object.assign(document.createElement("optgroup"), { label });
  element.append(...options);
  return options.length ? [element] : [];
}

const chosen = (id) => JSON.parse(byId(id).value);

function showInput() {
  byId("input-fields").hidden = !setup.canChooseInput;
  const { name, channel, pads, reference } = setup.input ?? {};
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

  // Without a channel of its own the band is on the first two.
  const others = Array.from({ length: Math.max(count, reference ?? 0) }, (_, index) => index + 1)
    .filter((number) => number === reference || (channel ? number !== channel : number > 2));
  byId("reference-field").hidden = !!pads || !others.length;
  show(byId("choose-reference"), [option("None", null), ...others.map((number) => option(String(number), number))]);
  byId("choose-reference").value = JSON.stringify(reference ?? null);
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
  part(".mute").onclick = (event) => send(row, "mute", () => ({ name, muted: !current().muted }), event);
  part(".earlier").onclick = () => step(-TRIM_STEP);
  part(".later").onclick = () => step(TRIM_STEP);
  part("input").onchange = ({ target }) => {
    const offset = numberIn(target);
    if (typeof offset === "number") return send(row, "trim", { name, offset });
    target.value = current().offset;
    complain(row, `the offset stays at ${target.value} ms: give a number, such as -2.5`);
  };
  part(".name").textContent = name;
  return row;
}

/** Each line with its menu. Its value is the kind, the start of the address, and what to suggest for any rest. */
function menuLines({ kind, address, port, menu, label }) {
  const line = (name, ...value) => [menu, option(label.replace("{}", () => name), [kind, ...value])];
  const host = (port) => `127.0.0.1:${port ?? 9000}`;
  switch (address) {
    case "host":
      return [line("", "", host(port))];
    case "audio":
      return devices.outputs.map((name) => line(name, name));
    case "midi":
      if (!devices.midi_outputs.length) return [[menu, option(scanned ? "No MIDI port found" : "Looking…", null, true)]];
      return devices.midi_outputs.map((name) => line(name === "virtual" ? "A new port, for a DAW on this computer" : name, name));
    case "preset":
      return Object.entries(setup.presets).map(([name, port]) =>
        name in PROGRAMS ? ["Programs", option(PROGRAMS[name], [kind, `${name}=`, host(port)])] : line(name, `${name}=`, host(port)));
    default:
      return [line("", "")];
  }
}

const inWords = ({ label, value, choices }) => `${label}: ${choices?.find(([choice]) => choice === value)?.[1] ?? value}`;

function showOutputs() {
  for (const [name, row] of rows) {
    if (setup.outputs.some((output) => output.name === name)) continue;
    row.remove();
    rows.delete(name);
  }
  for (const { name, offset, muted, controls } of setup.outputs) {
    if (!rows.has(name)) rows.set(name, byId("output-list").appendChild(makeRow(name)));
    put(rows.get(name).querySelector("input"), offset);
    rows.get(name).querySelector(".mute").setAttribute("aria-pressed", muted);
    rows.get(name).classList.toggle("muted", muted);
    rows.get(name).querySelector("details").hidden = !controls.length;
    const own = controls.filter(({ value, default: usual }) => value !== usual).map(inWords);
    write(rows.get(name).querySelector("summary"), own.join(" · ") || (controls.some(({ key }) => key === "profile") ? "Profile and options" : "Options"));
    showControls(rows.get(name).querySelector(".fields"), controls, (field, { key }, value) =>
      send(field, "output-options", { name, options: { [key]: value } }));
  }
  byId("trim-hint").hidden = !setup.outputs.length;
  write(byId("midi-problem"), sentence(devices.midi_problem ?? ""));

  const menus = new Map(MENUS.map((menu) => [menu, []]));
  for (const [menu, line] of setup.kinds.flatMap(menuLines)) menus.set(menu, [...(menus.get(menu) ?? []), line]);
  const before = byId("output-kind").value;
  show(byId("output-kind"), [option("Choose…", null), ...[...menus].flatMap(([menu, lines]) => group(menu, lines))]);
  byId("output-kind").value = before;
  if (!byId("output-kind").value) byId("output-kind").selectedIndex = 0;
  showAddressField();
}

function showAddressField() {
  byId("address-field").hidden = !chosen("output-kind")?.[2];
  byId("add-output").querySelector("button").disabled = !chosen("output-kind");
}

function showOptions() {
  for (const section of ["clock", "tracking"]) {
    const controls = setup.controls.filter((control) => control.section === section);
    showControls(byId(`${section}-options`), controls, (field, { name }, value) => send(field, "options", { [name]: value }));
  }
  byId("counted-hint").hidden = setup.clock.mode !== "auto";
  showSwitch(byId("show-lights"), setup.lights);
}

onSetup((answer) => {
  setup = answer;
  showInput();
  showOutputs();
  showOptions();
  showFootswitch();
  const note = !setup.path ? "This run has no settings file." : setup.unsaved ? "Changes are in effect, but not saved." : setup.saved ? `Saved in ${setup.path}` : "Changes take effect at once.";
  write(byId("save-note"), note);
  byId("save").disabled = !setup.path;
  byId("save").classList.toggle("wanted", setup.unsaved && !!setup.path);
  write(byId("undo-note"), setup.undoable ?? "");
  byId("undo-bar").hidden = !setup.undoable;
});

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
  if (!open || !byId("setup-off").hidden) return;
  refresh();
  scan();
}

/** From a sheet to the set-up, and from there to the lamps. */
function goBack() {
  if (panel.dataset.sheet) openSheet(null);
  else toggle(false);
}

/** Keep the panel up to date with a status. */
export function followSetup(status) {
  const allowed = status.setup !== null;
  byId("setup-off").hidden = allowed;
  panel.classList.toggle("off", !allowed);
  byId("open-setup").classList.toggle("wanted", allowed && !status.outputs.length);
  byId("open-setup").classList.toggle("unsaved", status.unsaved);
  if (panel.hidden || !allowed) return;
  followRevision(status.setup);
  followList(status.setList);
  followBook(status.learned);
  showSoundCheck(status.soundCheck, status.gate);
  const faultOf = (source) => status.faults[status.faultDetails.findIndex((fault) => fault.source === source)];
  const ofInput = faultOf("input");
  write(byId("input-problem"), ofInput ?? (setup?.canChooseInput && devices.audio_problem ? sentence(devices.audio_problem) : ""));
  const ofFootswitch = faultOf("footswitch") ?? (status.remark.startsWith("MIDI") && status.remark);
  write(byId("footswitch-hint"), ofFootswitch || "By default a sustain pedal taps, and a program change chooses the song.");
  for (const { name, problem, note, waiting } of status.outputs) {
    const row = rows.get(name);
    if (!row) continue;
    row.classList.toggle("failed", !!problem);
    write(row.querySelector(".problem"), sentence(problem ?? (waiting ? "waits for the bar line" : note)));
  }
}

byId("open-setup").onclick = () => toggle(panel.hidden);
byId("close-setup").onclick = goBack;
addEventListener("keydown", ({ key }) => key === "Escape" && !panel.hidden && goBack());
panel.addEventListener("input", ({ target }) => target.matches("input") && (target.dataset.typing = "yes"));
panel.addEventListener("change", ({ target }) => delete target.dataset.typing, true);
panel.addEventListener("focusout", ({ target }) => delete target.dataset.typing);
byId("scan").onclick = scan;

byId("choose-input").onchange = ({ target }) => {
  const [name, pads] = chosen("choose-input");
  send(target, "input", { name, pads, channel: null });
};
byId("choose-channel").onchange = ({ target }) => send(target, "input", { ...setup.input, channel: chosen("choose-channel") });
byId("choose-reference").onchange = ({ target }) => send(target, "input", { ...setup.input, reference: chosen("choose-reference") });
byId("show-lights").onclick = ({ target }) => send(target, "lights", () => ({ on: !setup.lights }));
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

byId("undo").onclick = ({ target }) => send(target, "undo");
byId("save").onclick = ({ target }) => send(target, "save");
