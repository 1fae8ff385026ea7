// Beats to time and back, as rtbeat.Timeline does it. `anchor` is the last beat handed over.

export const countAt = (anchor, time) => anchor.count + ((time - anchor.time) * anchor.bpm) / 60;

export const timeAt = (anchor, count) => anchor.time + ((count - anchor.count) * 60) / anchor.bpm;

export const modulo = (number, divisor) => ((number % divisor) + divisor) % divisor;

/** Where a beat lies in its bar, from 1; null while the bar is unknown. */
export function positionAt(anchor, count) {
  if (!anchor.position || !anchor.meter) return null;
  return modulo(anchor.position - 1 + count - anchor.count, anchor.meter) + 1;
}
