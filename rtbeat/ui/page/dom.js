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

export function fill(bar, share) {
  bar.style.transform = `translateX(${100 * Math.min(Math.max(share, 0), 1) - 100}%)`;
}
