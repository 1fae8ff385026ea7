// The set list as a table. Each edit goes to rtbeat at once; while a row is wrong, the last good list plays.

import { addressOf, askSetup } from "./connection.js";
import { byId, counted, make, sentence, show, write } from "./dom.js";
import { draftOfFile, draftOfList, filledRows, indexOf, withCell, withoutRow, withRole, withRowAt, withRowMoved } from "./draft.js";
import { option, put } from "./options.js";
import { complain, inTurn, onSetup, openSheet, refresh, send, showSetup } from "./panel.js";

const UNDO_STEPS = 100;
const EDGE = 50; // pixels from the top or bottom at which a dragged song scrolls the table
const SCROLL_MS = 40;
const IN_FIGURES = ["tempo", "coast", "program", "channel"];
const DISPLACED = "The set list was changed elsewhere, and this is the one that plays. Undo brings back your table.";

const editor = byId("list-editor");
const scroller = byId("list-scroller");
const body = editor.querySelector("tbody");
const lines = new Map(); // each row's elements by its key, kept so that typing and focus survive
let fields = [];
let draft = null;
let history = [];
let inUse = { version: null, keys: [] }; // the list that rtbeat has, and the rows that it was made from
let wrong = new Map(); // rtbeat's complaints, by the row's key
let refusal = ""; // why rtbeat did not look at the table at all
let unused = false;
let displaced = false; // a table that was not in use has given way to a list from elsewhere
let selected = null; // a row's key
let drawnColumns = null;

export const listIsUnused = () => unused;

const nameOf = (role) => role[0].toUpperCase() + role.slice(1);
const remarksOn = (row) => [...row.remarks, ...(wrong.has(row.key) ? [wrong.get(row.key)] : [])];
const isWrong = (remarks) => remarks.some(({ kind }) => kind === "wrong");

function use() {
  displaced = false;
  return inTurn(async () => {
    const rows = filledRows(draft);
    const keys = rows.map((row) => row.key);
    const origins = keys.map((key) => (inUse.keys.includes(key) ? inUse.keys.indexOf(key) : null));
    const isAnother = inUse.keys.length > 0 && keys.length > 0 && origins.every((origin) => origin === null);
    const table = {
      roles: draft.columns.map(({ role }) => role),
      rows: rows.map(({ cells }) => cells),
      check: rows.some((row) => isWrong(row.remarks)),
      origins: isAnother ? null : origins,
      version: inUse.version,
    };
    const answer = await askSetup("table", table);
    [refusal, unused] = [answer.error ?? "", !answer.used];
    if (refusal) return draw();
    wrong = new Map(answer.wrong.map((remark) => [keys[remark.row], remark]));
    if (answer.used) inUse = { version: answer.setList.version, keys };
    showSetup(answer);
  });
}

function edit(next, before = draft) {
  history = [...history, before].slice(-UNDO_STEPS);
  draft = next;
  draw();
  use();
}

function select(key) {
  selected = key;
  draw();
}

function focusCell(index, column = draft.columns.findIndex(({ role }) => role === "title")) {
  lines.get(draft.rows[index]?.key)?.inputs[column].focus();
}

/** The row follows the pointer, and the list is changed once, when it is let go. */
function drag(key, start) {
  const before = draft;
  let y = start.clientY;
  const follow = () => {
    const above = draft.rows.filter((row) => row.key !== key && middleOf(lines.get(row.key).row) < y).length;
    if (above === indexOf(draft, key)) return;
    draft = withRowMoved(draft, key, above);
    draw();
  };
  const scrolling = setInterval(() => {
    const { top, bottom } = scroller.getBoundingClientRect();
    if (y === start.clientY) return;
    scroller.scrollTop += (Math.min(y - top - EDGE, 0) + Math.max(y - bottom + EDGE, 0)) / 2;
    follow();
  }, SCROLL_MS);
  scroller.setPointerCapture(start.pointerId);
  scroller.onpointermove = (event) => {
    y = event.clientY;
    follow();
  };
  scroller.onpointerup = scroller.onpointercancel = () => {
    clearInterval(scrolling);
    scroller.onpointermove = scroller.onpointerup = scroller.onpointercancel = null;
    if (indexOf(draft, key) !== indexOf(before, key)) edit(draft, before);
  };
}

function middleOf(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return (top + bottom) / 2;
}

function makeLine(key) {
  const row = make("tr", "song");
  const handle = row.appendChild(make("th", "")).appendChild(make("button", "handle"));
  handle.onpointerdown = (event) => {
    document.activeElement.blur(); // what was being typed comes first
    select(key);
    drag(key, event);
  };
  const inputs = draft.columns.map(({ role, heading }, column) => {
    const input = row.appendChild(make("td", role ?? "ignored")).appendChild(make("input", ""));
    Object.assign(input, { autocomplete: "off", spellcheck: false, inputMode: IN_FIGURES.includes(role) ? "decimal" : "text" });
    input.setAttribute("aria-label", role ? nameOf(role) : heading || "Ignored");
    input.onchange = () => edit(withCell(draft, key, column, input.value));
    input.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      input.blur();
      focusCell(indexOf(draft, key) + 1, column);
    };
    return input;
  });
  row.addEventListener("focusin", () => select(key));
  const note = make("tr", "note");
  const remarks = Object.assign(note.appendChild(make("td", "")), { colSpan: inputs.length + 1 }).appendChild(make("ul", ""));
  return { row, handle, inputs, note, remarks };
}

function makeHeading({ role, heading }, column) {
  const cell = make("th", role ?? "ignored");
  const menu = make("select", "");
  menu.append(...fields.map((field) => option(nameOf(field), field)), option("Ignored", null));
  menu.value = JSON.stringify(role);
  menu.setAttribute("aria-label", `Column ${column + 1}`);
  menu.onchange = () => edit(withRole(draft, column, JSON.parse(menu.value), fields));
  cell.append(make("small", "", heading), menu);
  return cell;
}

function drawRows() {
  if (drawnColumns !== draft.columns) {
    drawnColumns = draft.columns;
    editor.querySelector("thead tr").replaceChildren(make("th", ""), ...draft.columns.map(makeHeading));
    lines.clear();
  }
  const wanted = draft.rows.flatMap((row, index) => {
    if (!lines.has(row.key)) lines.set(row.key, makeLine(row.key));
    const line = lines.get(row.key);
    const remarks = remarksOn(row);
    write(line.handle, String(index + 1));
    line.inputs.forEach((input, column) => input.value === row.cells[column] || put(input, row.cells[column]));
    line.row.classList.toggle("selected", row.key === selected);
    line.row.classList.toggle("wrong", isWrong(remarks));
    show(line.remarks, remarks.map(({ kind, text }) => make("li", kind, sentence(kind === "doubted" ? `${text}. Or just mend it here.` : text))));
    return remarks.length ? [line.row, line.note] : [line.row];
  });
  const kept = new Set(wanted);
  for (const child of [...body.children]) if (!kept.has(child)) child.remove();
  // The selected row stays where it is and the others go round it, since moving it would drop its focus or finger.
  const fixed = wanted.indexOf(lines.get(selected)?.row.isConnected ? lines.get(selected).row : null);
  for (let at = fixed - 1; at >= 0; at--) if (wanted[at].nextSibling !== wanted[at + 1]) wanted[at + 1].before(wanted[at]);
  for (let at = fixed + 1; at < wanted.length; at++) {
    if (at === 0 && body.firstChild !== wanted[0]) body.prepend(wanted[0]);
    else if (at > 0 && wanted[at - 1].nextSibling !== wanted[at]) wanted[at - 1].after(wanted[at]);
  }
}

function draw() {
  const songs = inUse.keys.length;
  write(byId("edit-list"), unused ? "Mend the list" : displaced ? "Changed elsewhere: see the list" : songs ? `Edit ${counted(songs, "song")}` : "Type it into a table");
  byId("edit-list").classList.toggle("needed", unused || displaced);
  byId("clear-set-list").hidden = !songs && !unused;
  if (editor.hidden) return;
  drawRows();
  const named = (column, at) => column.heading || draft.rows.find((row) => row.cells[at])?.cells[at];
  const ignored = draft.columns.flatMap((column, at) => (column.role ? [] : [`“${named(column, at) ?? ""}”`]));
  const remarks = [...draft.remarks, ...(ignored.length ? [`Ignored: ${ignored.join(", ")}. To use a column, choose above it what it holds.`] : [])];
  show(byId("set-list-remarks"), remarks.map((remark) => make("li", "", sentence(remark))));
  const numbers = draft.rows.flatMap((row, index) => (isWrong(remarksOn(row)) ? [index + 1] : []));
  const reason = refusal ? `, as ${refusal}` : ` until song ${numbers[0]} is mended`;
  const notice = `This table is not in use${reason}.${songs ? " The last good list plays." : ""}`;
  write(byId("list-unused"), displaced ? DISPLACED : notice);
  byId("list-unused").hidden = !displaced && !(unused && (refusal || numbers.length));
  const index = indexOf(draft, selected);
  byId("song-up").disabled = index < 1;
  byId("song-down").disabled = index < 0 || index === draft.rows.length - 1;
  byId("remove-song").disabled = index < 0;
  byId("undo-edit").disabled = !history.length;
  if (songs && !unused) byId("export-list").href = addressOf("setup/set-list.csv");
  else byId("export-list").removeAttribute("href");
}

function startOver(setList) {
  const ours = unused ? [draft] : displaced ? history : [];
  displaced = ours.length > 0 && inUse.version !== null;
  [draft, history, wrong, refusal, unused] = [draftOfList(setList), displaced ? ours : [], new Map(), "", false];
  inUse = { version: setList.version, keys: draft.rows.map((row) => row.key) };
}

function open() {
  openSheet("list-editor");
  if (!draft.rows.length) draft = withRowAt(draft, 0);
  draw();
}

async function load(control, file) {
  const table = await inTurn(() => askSetup("read-table", file));
  if (table.error) complain(control, table.error);
  if (table.error) return false;
  edit(draftOfFile(table, fields));
  open();
  scroller.scrollTo(0, 0);
  return true;
}

function move(by) {
  edit(withRowMoved(draft, selected, indexOf(draft, selected) + by));
  lines.get(selected).handle.scrollIntoView({ block: "nearest" });
}

/** Mark the song that is chosen. */
export function followList(setList) {
  if (editor.hidden) return;
  const chosen = setList?.version === inUse.version ? inUse.keys[setList.current] : null;
  for (const [key, { row }] of lines) row.classList.toggle("chosen", key === chosen);
}

onSetup(({ setList }) => {
  fields = setList.fields;
  if (setList.version !== inUse.version) startOver(setList);
  else if (refusal) use(); // rtbeat may just have been away
  draw();
});

byId("edit-list").onclick = () => inTurn(open);
byId("load-text").onclick = async ({ target }) => {
  if (await load(target, new Blob([byId("set-list-text").value]))) byId("set-list-text").value = "";
};
byId("set-list-file").onchange = async ({ target }) => {
  if (target.files.length) await load(target, target.files[0]);
  target.value = ""; // so that the same file can be chosen again, once it is mended
};
byId("clear-set-list").onclick = async ({ target }) => {
  inUse.version = null; // so that a table which is not in use goes too
  if (inUse.keys.length) await send(target, "clear-set-list");
  else refresh();
};
byId("add-song").onclick = () => {
  const index = indexOf(draft, selected) + 1 || draft.rows.length;
  edit(withRowAt(draft, index));
  focusCell(index);
};
byId("song-up").onclick = () => move(-1);
byId("song-down").onclick = () => move(1);
byId("remove-song").onclick = () => edit(withoutRow(draft, selected));
byId("undo-edit").onclick = () => {
  draft = history.pop();
  draw();
  use();
};
