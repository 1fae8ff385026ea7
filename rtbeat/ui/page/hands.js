// A key does one thing, and a double click does it once.

const DOUBLE_CLICK_MS = 600;
const FINGER = 24; // pixels

let tabbing = false; // the focus was last moved by the keyboard, and not left behind by a click
let lastClick = null;

export const isTabbing = () => tabbing;

/** Call `take` with each key that is the performer's. It says whether the key means something.
 * Text fields keep their keys, and so does a menu that was reached with Tab. */
export function onKey(take) {
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (key === "Tab") tabbing = true;
    if (event.ctrlKey || event.metaKey || event.altKey || key === "Shift") return;
    if (target.matches("textarea, input:not([type=file])")) return;
    if (!tabbing) target.blur();
    else if (target.matches("select") || (target.matches("[role=slider]") && key.startsWith("Arrow"))) return;
    if (take(key.length === 1 ? key.toLowerCase() : key, event)) event.preventDefault();
  });
}

addEventListener("keyup", (event) => {
  // Enter ends the typing, and gives the keys back.
  if (event.key === "Enter" && !tabbing && event.target.matches("input:not(td *)")) event.target.blur();
  // Some browsers click the focused button when the space bar comes up.
  if (event.key === " " && event.target.matches("button, summary")) event.preventDefault();
});
addEventListener("pointerdown", () => (tabbing = false), true);

// What is marked data-once goes away when it is clicked, and the second click would hit whatever takes its place.
for (const type of ["pointerdown", "mousedown", "click"]) {
  addEventListener(type, (event) => {
    if (type === "click" && !event.detail) return; // by a key
    const near = lastClick && Math.hypot(event.clientX - lastClick.clientX, event.clientY - lastClick.clientY) < FINGER;
    if (near && event.timeStamp - lastClick.timeStamp < DOUBLE_CLICK_MS) {
      event.preventDefault();
      event.stopImmediatePropagation();
    } else if (type === "click" && event.target.closest("[data-once]")) lastClick = event;
  }, true);
}
