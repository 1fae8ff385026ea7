// The sound check: its button, its findings, and a button to take each figure that it offers.

import { byId, fill, make, sentence, show, signed, write } from "./dom.js";
import { option } from "./options.js";
import { onSetup, send } from "./panel.js";

let machines = [];
let check = null;

const milliseconds = (seconds) => Math.round(10_000 * seconds) / 10;

function findings({ running, problem, heard, gate, delay, offset, outputs }) {
  if (running) return ["Listening. Keep quiet…"];
  if (problem) return [sentence(problem)];
  if (!heard) return ["rtbeat does not hear the machines. If they did play, it needs no gate against them."];
  const lines = ["rtbeat hears the machines, and could follow them after the band has stopped."];
  if (gate === null) lines.push("They are too loud for a gate: move the microphone, or give them a channel to cancel.");
  else lines.push(`A gate at ${signed(gate)} dB keeps them out, if the band is louder than that.`);
  if (delay === null) lines.push("Their delay is not sure. It takes a sharp sound on the beat, in a quiet room.");
  else lines.push(`Without an offset they sound ${milliseconds(Math.abs(delay))} ms ${delay < 0 ? "early" : "late"}.`);
  if (delay !== null && offset === null && outputs.length > 1) lines.push("Check one at a time to get its offset.");
  return lines;
}

function offer(button, label, isInForce, words) {
  write(label, isInForce ? `The ${words.join(" is ")}` : `Set the ${words.join(" to ")}`);
  button.disabled = isInForce;
}

export function showSoundCheck(status, gate) {
  check = status;
  write(byId("check-sound"), check?.running ? "Cancel" : "Check");
  byId("check-progress").hidden = !check?.running;
  fill(byId("check-progress").firstChild, check?.progress ?? 0);
  show(byId("findings"), (check ? findings(check) : []).map((line) => make("li", check.problem ? "failed" : "", line)));
  const machine = machines.find(({ name }) => name === check?.outputs[0]);
  byId("take-gate").hidden = (check?.gate ?? null) === null;
  byId("take-offset").hidden = (check?.offset ?? null) === null || !machine;
  if (!byId("take-gate").hidden) offer(byId("take-gate"), byId("take-gate"), gate === check.gate, ["gate", `${signed(check.gate)} dB`]);
  if (byId("take-offset").hidden) return;
  const offset = milliseconds(check.offset);
  offer(byId("take-offset"), byId("take-offset").firstChild, machine.offset === offset, ["offset", `${signed(offset)} ms`]);
}

onSetup(({ outputs }) => {
  machines = outputs.filter(({ sounds }) => sounds);
  byId("sound-check").hidden = !machines.length;
  const menu = byId("checked-output");
  const before = menu.value;
  show(menu, [...machines.map(({ name }) => option(name, name)), ...(machines.length > 1 ? [option("All together", null)] : [])]);
  menu.value = before;
  if (!menu.value) menu.selectedIndex = 0;
});

byId("check-sound").onclick = (event) =>
  check?.running
    ? send(event.target, "end-sound-check")
    : send(event.target, "sound-check", { name: JSON.parse(byId("checked-output").value) }, event);
byId("take-gate").onclick = ({ target }) => send(target, "options", { gate: check.gate });
byId("take-offset").onclick = ({ target }) => send(target, "trim", { name: check.outputs[0], offset: milliseconds(check.offset) });
