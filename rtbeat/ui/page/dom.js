// Whatever comes from rtbeat is set as text, never as HTML.

export const byId = (id) => document.getElementById(id);

export function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Leaves equal text alone, or a screen reader would announce it with every answer. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Leaves equal children alone, for the same reason, and so that an open menu stays open. */
export function show(parent, children) {
  const shown = parent.children;
  if (children.length === shown.length && children.every((child, index) => child.isEqualNode(shown[index]))) return;
  parent.replaceChildren(...children);
}

export const sentence = (text) => (/^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text);

export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const signed = (number) => String(number).replace("-", "−");

export const showSwitch = (button, on) => button.setAttribute("aria-checked", !!on);

/** Give an element's style its size, as --width and --height. Container units would need Safari 16. */
export function measure(element) {
  new ResizeObserver(([{ contentRect }]) => {
    for (const side of ["width", "height"]) element.style.setProperty(`--${side}`, `${contentRect[side]}px`);
  }).observe(element);
}

export function fill(bar, share) {
  bar.style.transform = `translateX(${100 * Math.min(Math.max(share, 0), 1) - 100}%)`;
}
