// The controls of options, drawn from what rtbeat says of each.

import { make, show } from "./dom.js";

/** An option of a menu, whose value is any JSON. */
export function option(label, value, disabled = false) {
  return Object.assign(new Option(label, JSON.stringify(value)), { disabled });
}

/** A field that has the cursor is left alone, since a new value would undo its selection. */
export function put(field, value) {
  if (!field.dataset.typing && field !== document.activeElement) field.value = value;
}

/** A number as people type it, such as 1,5 or −3 ms; else the text, for rtbeat to refuse. Empty is null. */
export function numberIn({ value }) {
  const number = /^([-+]?(?:\d+(?:\.\d*|,\d\d?)?|[.,]\d+)) ?(?:ms|s|bpm|db)?$/i.exec(value.trim().replace(/[−–]/, "-"));
  return number ? Number(number[1].replace(",", ".")) : value.trim() || null;
}

// A field of type number is no use: browsers drop a comma from it, and give nothing for what they cannot read.
function makeField({ type, limits }, blank) {
  if (type === "choice") return make("select", "");
  const field = Object.assign(make("input", ""), { placeholder: blank ?? "", autocomplete: "off" });
  if (limits?.[0] >= 0) field.inputMode = "decimal"; // that keyboard has no minus
  return field;
}

function valueOf(field, { limits }) {
  if (field.matches("select")) return JSON.parse(field.value);
  return limits ? numberIn(field) : field.value || null;
}

/** One field, or two for a range. What is left empty takes its default. */
function makeControl(parent, control, change) {
  const fields = (control.ends ?? [control.label]).map((text, index) => {
    const label = parent.appendChild(make("label", control.type === "choice" ? "choice" : "number", text));
    const field = label.appendChild(makeField(control, control.ends ? control.default[index] : (control.blank ?? control.default)));
    field.name = control.key;
    field.onchange = () => {
      const values = fields.map((each) => valueOf(each, control));
      change(field, control, control.ends ? values.map((value, end) => value ?? control.default[end]) : values[0]);
    };
    return field;
  });
  return fields;
}

function showChoices(select, { choices, blank, value }) {
  const options = choices.map(([choice, label]) => option(label, choice));
  if (blank !== null) options.unshift(option(blank || "Default", null));
  // The settings file may hold a value that the menu does not offer, such as 3/4.
  if (value !== null && !choices.some(([choice]) => choice === value)) options.push(option(String(value), value));
  show(select, options);
  select.value = JSON.stringify(value);
}

/** Fields are made once, so that typing and focus survive. `change` gets a field, its control and its value. */
export function showControls(parent, controls, change) {
  for (const control of controls) {
    const known = [...parent.querySelectorAll(`[name="${control.key}"]`)];
    const fields = known.length ? known : makeControl(parent, control, change);
    if (control.type === "choice") showChoices(fields[0], control);
    else fields.forEach((field, index) => put(field, (control.ends ? control.value?.[index] : control.value) ?? ""));
  }
}
