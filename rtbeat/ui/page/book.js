// The songbook: its switches and songs in the set-up, and the sheet on which a song's form is corrected.

import { askSetup } from "./connection.js";
import { byId, counted, make, sentence, show, showSwitch, write } from "./dom.js";
import { put, showControls } from "./options.js";
import { complain, inTurn, onSetup, openSheet, send } from "./panel.js";

const HUES = [165, 265, 205, 330, 95, 20, 235, 300];
const CUE = [
  { key: "program", label: "Program", limits: [0, 127] },
  { key: "channel", label: "Channel", limits: [1, 16], blank: "10" },
  { key: "address", label: "OSC address", blank: "/scene/2" },
  { key: "value", label: "OSC value" },
];

const editor = byId("form-editor");
let book = null;
let form = null;
let drawn = null; // the bars and sections that the cards were made for
let chosen = null; // a bar's number

const endOf = (index) => form.sections[index + 1]?.bar ?? form.bars.length + 1;
const barButton = (bar) => editor.querySelectorAll(".bars button")[bar - 1];

/** Ask for a song's form, after an edit if there is one. Without a title it is the one that is showing. */
function ask(title, edit = {}) {
  return inTurn(async () => {
    const answer = await askSetup("form", { title: title ?? form.title, version: form?.version, ...edit });
    if (answer.error) {
      complain(editor.hidden ? byId("learn") : editor, answer.error);
      return false;
    }
    if (edit.edit) write(editor.querySelector(".error"), "");
    form = answer;
    draw();
    return true;
  });
}

const correct = (edit, fields) => ask(null, { edit, ...fields });

function makeBar(bar) {
  const { beats, time } = form.bars[bar - 1];
  const isLast = bar === form.bars.length;
  const isOdd = beats.length !== form.meter && !isLast;
  const button = make("button", isOdd ? "odd" : isLast ? "last" : "");
  const marks = make("span", "");
  marks.append(...beats.map((played) => make("i", played ? "" : "silent")));
  button.append(make("small", "", isOdd ? `${bar} in ${beats.length}` : bar), marks);
  button.title = `Bar ${bar}, at ${time}`;
  button.onclick = () => {
    chosen = chosen === bar ? null : bar;
    draw();
    button.scrollIntoView({ block: "nearest" });
  };
  return button;
}

function makeCard({ bar }, index) {
  const card = byId("section-card").content.firstElementChild.cloneNode(true);
  card.querySelector(".bars").append(...Array.from({ length: endOf(index) - bar }, (_, step) => makeBar(bar + step)));
  const pickup = !index && form.pickup ? `, after a pickup of ${counted(form.pickup, "beat")}` : "";
  write(card.querySelector(".hint"), `${counted(endOf(index) - bar, "bar")} from ${form.bars[bar - 1].time}${pickup}`);
  card.querySelector("input").onchange = ({ target }) => correct("name", { bar, name: target.value });
  return card;
}

function cueInWords(cue) {
  const program = (cue?.program ?? null) === null ? null : `program ${cue.program} on channel ${cue.channel}`;
  const message = cue?.address && `${cue.address} ${cue.value ?? ""}`;
  return cue ? `Cue: ${[program, message].filter(Boolean).join(", ")}` : "Add a cue";
}

function drawSections() {
  const shape = JSON.stringify([form.title, form.bars, form.pickup, form.sections.map(({ bar }) => bar)]);
  if (shape !== drawn) byId("form-sections").replaceChildren(...form.sections.map(makeCard));
  drawn = shape;
  // "Verse 1" and "Verse 2" have one colour.
  const kindOf = ({ name }) => name.toLowerCase().replace(/[\s\d']+$/, "");
  const kinds = [...new Set(form.sections.map(kindOf))];
  const outline = form.sections.map((section, index) => {
    const { bar, name, cue } = section;
    const card = byId("form-sections").children[index];
    const part = make("span", "", name);
    for (const element of [card, part]) element.style.setProperty("--hue", HUES[kinds.indexOf(kindOf(section)) % HUES.length]);
    part.style.flexGrow = endOf(index) - bar;
    part.onclick = () => card.scrollIntoView();
    put(card.querySelector("input"), name);
    write(card.querySelector("summary"), cueInWords(cue));
    const controls = CUE.map((control) => ({ ...control, value: cue?.[control.key] }));
    showControls(card.querySelector(".fields"), controls, (_, { key }, value) => correct("cue", { bar, part: key, value }));
    return part;
  });
  byId("form-outline").replaceChildren(...outline);
}

function draw() {
  put(byId("form-title"), form.title);
  write(byId("form-summary"), form.summary);
  drawSections();
  if (chosen > form.bars.length) chosen = null;
  editor.querySelectorAll(".bars button").forEach((button, index) => button.setAttribute("aria-pressed", index + 1 === chosen));
  const bar = form.bars[chosen - 1];
  write(byId("chosen-bar"), bar ? `Bar ${chosen}, at ${bar.time}: ${counted(bar.beats.length, "beat")}` : "Press a bar to move its line, or to begin a section there.");
  byId("bar-tools").hidden = !bar;
  write(byId("split"), beginsSection() ? "Join the section before" : "Begin a section");
  byId("split").disabled = byId("end-here").disabled = chosen === 1;
  byId("undo-correction").disabled = !form.undoable;
}

const beginsSection = () => form.sections.some(({ bar }) => bar === chosen);

async function open(title) {
  chosen = null;
  if (!(await ask(title))) return;
  openSheet("form-editor");
  byId("form-scroller").scrollTop = 0;
}

function makeLine({ title, bars, bpm }) {
  const line = make("li", "");
  const button = line.appendChild(make("button", "plain"));
  button.append(make("strong", "", title), make("span", "hint", `${bpm} BPM, ${counted(bars, "bar")}`));
  button.dataset.once = "";
  button.onclick = () => open(title);
  return line;
}

/** Light the bar that the band is in. */
export function followBook(learned) {
  if (editor.hidden) return;
  const now = learned?.title === form.title ? barButton(learned.bar) : null;
  for (const button of editor.querySelectorAll(".now")) if (button !== now) button.classList.remove("now");
  now?.classList.add("now");
}

onSetup((setup) => {
  ({ book } = setup);
  showSwitch(byId("learn"), book.learning);
  showSwitch(byId("recognise"), book.recognise);
  byId("recognise").hidden = !book.songs.length;
  const waiting = book.learning ? "Choose the song, and play it from its count-in to its end." : "";
  write(byId("book-note"), sentence(book.note || waiting));
  show(byId("learned-songs"), book.songs.map(makeLine));
  if (editor.hidden) return;
  if (book.songs.some(({ title }) => title === form.title)) ask(null); // it may have been learned again
  else openSheet(null);
});

byId("learn").onclick = ({ target }) => send(target, "learn", () => ({ on: !book.learning }));
byId("recognise").onclick = ({ target }) => send(target, "recognise", () => ({ on: !book.recognise }));
byId("form-title").onchange = ({ target }) => correct("title", { name: target.value });
byId("forget-song").onclick = ({ target }) => send(target, "forget", () => ({ title: form.title }));
byId("split").onclick = () => (beginsSection() ? correct("join", { bar: chosen }) : correct("name", { bar: chosen, name: "New section" }));
byId("end-here").onclick = () => correct("last-bar", { by: chosen - form.bars.length });
for (const button of editor.querySelectorAll("[data-edit]")) {
  const { edit, by } = button.dataset;
  button.onclick = () => correct(edit, { bar: chosen, by: Number(by ?? 0), alone: JSON.parse(byId("moved-lines").value) });
}
