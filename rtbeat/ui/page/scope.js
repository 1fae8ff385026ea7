// The scrolling picture: tempogram and novelty behind the cursor, predicted beats ahead of it.

import { countAt, positionAt, timeAt } from "./timeline.js";

const PAST = 5.6; // seconds left of the cursor
const FUTURE = 2.4; // seconds right of it
const COLUMN = 0.1; // seconds of tempogram in one stored column
const COLUMNS = Math.ceil(PAST / COLUMN) + 4;
const LONGEST_GAP = 15; // columns that one answer may fill
const MOST_SKIPPED = 4; // beats
const ROWS = 128;
const TEMPOGRAM_SHARE = 0.55; // of the height
const BPM_MARKS = [40, 60, 90, 120, 180, 240];
const BACK = "#090c14";
const FRAME = 0.03; // seconds: the picture is the dear part of the page, and moves slowly
const HEAT = [[9, 12, 20], [22, 24, 72], [72, 40, 150], [190, 62, 150], [255, 140, 90], [255, 236, 180]];

/** Values from 0 to 1, which arrive as a byte each. */
const shares = (base64) => Array.from(atob(base64), (octet) => octet.charCodeAt(0) / 255);

function heat(strength) {
  const place = Math.min(Math.max(strength, 0), 0.999) * (HEAT.length - 1);
  const [low, high] = HEAT.slice(Math.floor(place));
  return [...low.map((value, index) => value + (high[index] - value) * (place % 1)), 255];
}

export class Scope {
  #pen;
  #tempogram = Object.assign(document.createElement("canvas"), { width: COLUMNS, height: ROWS });
  #newestColumn = -Infinity;
  #latest = null;
  #drawnAt = -Infinity;
  #beats = new Map(); // by count, so that each keeps the time that it was handed over with
  #width = 0;
  #height = 0;

  constructor(canvas) {
    this.#pen = canvas.getContext("2d", { alpha: false });
    new ResizeObserver(([{ contentRect }]) => {
      [this.#width, this.#height] = [contentRect.width, contentRect.height];
      canvas.width = Math.round(this.#width * devicePixelRatio);
      canvas.height = Math.round(this.#height * devicePixelRatio);
    }).observe(canvas);
  }

  take({ scope, anchor, now }) {
    this.#latest = scope && { ...scope, novelty: shares(scope.novelty), tempogram: shares(scope.tempogram) };
    if (scope?.bpms.length) this.#addColumn(this.#latest);
    if (anchor) this.#addBeats(anchor);
    for (const [count, beat] of this.#beats) {
      if (Math.abs(beat.time - now) > PAST) this.#beats.delete(count);
    }
  }

  draw(now, anchor, colours) {
    if (Math.abs(now - this.#drawnAt) < FRAME || !this.#height) return;
    this.#drawnAt = now;
    const pen = this.#pen;
    const x = (time) => ((time - now + PAST) / (PAST + FUTURE)) * this.#width;
    const size = Math.max(10, Math.min(15, this.#height / 15));
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.#erase(0, this.#height);
    pen.font = `600 ${size}px Inter, system-ui, sans-serif`;
    pen.textBaseline = "middle";
    if (this.#latest?.bpms.length) this.#drawTempogram(x, now, anchor, colours, size);
    if (this.#latest) this.#drawNovelty(x, colours);
    this.#drawBeats(x, now, anchor, colours, size);
    pen.fillStyle = colours.text;
    pen.fillRect(x(now) - 1, 0, 2, this.#height);
    this.#label("NOVELTY", size * 0.8, this.#height * TEMPOGRAM_SHARE + size * 1.1, colours.quiet);
    this.#label("PREDICTED", x(now) + size * 0.8, size * 1.1, colours.quiet);
  }

  /** Keep the newest beat, and any that slow answers have skipped. */
  #addBeats(anchor) {
    const next = Math.max(...this.#beats.keys()) + 1;
    const first = Math.abs(anchor.count - next) <= MOST_SKIPPED ? next : anchor.count;
    for (let count = first; count <= anchor.count; count++) {
      this.#beats.set(count, { time: timeAt(anchor, count), position: positionAt(anchor, count) });
    }
  }

  /** Scroll the stored picture, and fill the columns since the last with the newest tempogram. */
  #addColumn({ time, bpms, tempogram }) {
    const column = Math.floor(time / COLUMN);
    const elapsed = column - this.#newestColumn;
    if (elapsed === 0) return;
    this.#newestColumn = column;
    const pen = this.#tempogram.getContext("2d");
    pen.globalCompositeOperation = "copy";
    pen.drawImage(this.#tempogram, -Math.min(Math.abs(elapsed), COLUMNS), 0);
    const image = pen.createImageData(1, ROWS);
    for (let row = 0, bin = bpms.length - 2; row < ROWS; row++) {
      const bpm = bpms.at(-1) * (bpms[0] / bpms.at(-1)) ** (row / (ROWS - 1));
      while (bin > 0 && bpms[bin] > bpm) bin--;
      const share = (bpm - bpms[bin]) / (bpms[bin + 1] - bpms[bin]);
      image.data.set(heat(tempogram[bin] * (1 - share) + tempogram[bin + 1] * share), row * 4);
    }
    // A long gap stays dark: nobody saw what happened in it.
    for (let back = 1; back <= Math.min(Math.abs(elapsed), LONGEST_GAP); back++) pen.putImageData(image, COLUMNS - back, 0);
  }

  #drawTempogram(x, now, anchor, colours, size) {
    const pen = this.#pen;
    const { bpms } = this.#latest;
    const height = this.#height * TEMPOGRAM_SHARE;
    const y = (bpm) => (height * Math.log(bpms.at(-1) / bpm)) / Math.log(bpms.at(-1) / bpms[0]);
    const end = (this.#newestColumn + 1) * COLUMN;
    const left = x(end - COLUMNS * COLUMN);
    pen.drawImage(this.#tempogram, left, 0, x(end) - left, height);
    // Until the next answer comes, the newest column reaches on to the cursor.
    const reach = x(Math.min(now, end + LONGEST_GAP * COLUMN)) - x(end) + 1;
    pen.drawImage(this.#tempogram, COLUMNS - 0.5, 0, 0.5, ROWS, x(end) - 1, 0, Math.max(reach, 0), height);
    this.#erase(x(now), height);
    const shade = pen.createLinearGradient(0, 0, size * 9, 0);
    shade.addColorStop(0.25, `${BACK}e8`);
    shade.addColorStop(1, `${BACK}00`);
    pen.fillStyle = shade;
    pen.fillRect(0, 0, size * 9, height);
    let below = height + size / 2;
    for (const bpm of BPM_MARKS) {
      if (y(bpm) < size * 0.7 || below - y(bpm) < size * 1.2) continue;
      this.#label(bpm, size * 0.8, (below = y(bpm)), colours.quiet);
    }
    if (!anchor) return;
    pen.strokeStyle = colours.accent;
    pen.lineWidth = 2;
    pen.setLineDash([2, 6]);
    pen.beginPath();
    pen.moveTo(x(now), y(anchor.bpm));
    pen.lineTo(this.#width, y(anchor.bpm));
    pen.stroke();
    pen.setLineDash([]);
  }

  #drawNovelty(x, colours) {
    const pen = this.#pen;
    const { time, frameRate, novelty } = this.#latest;
    const height = this.#height * (1 - TEMPOGRAM_SHARE) - 6;
    const start = time - (novelty.length - 1) / frameRate;
    pen.beginPath();
    pen.moveTo(x(start), this.#height);
    novelty.forEach((share, frame) => pen.lineTo(x(start + frame / frameRate), this.#height - height * share));
    pen.lineTo(x(time), this.#height);
    const fill = pen.createLinearGradient(0, this.#height - height, 0, this.#height);
    fill.addColorStop(0, colours.accent);
    fill.addColorStop(1, `${colours.accent}28`);
    pen.fillStyle = fill;
    pen.fill();
    pen.strokeStyle = colours.accent;
    pen.lineWidth = 1.25;
    pen.lineJoin = "round";
    pen.stroke();
  }

  #drawBeats(x, now, anchor, colours, size) {
    const pen = this.#pen;
    for (const { time, position } of this.#beats.values()) {
      if (time > now) continue;
      pen.fillStyle = position === 1 ? `${colours.first}c0` : "#ffffff38";
      pen.fillRect(x(time) - 0.75, 0, 1.5, this.#height);
    }
    if (!anchor) return;
    const radius = Math.min(size * 1.15, (x(60 / anchor.bpm) - x(0)) * 0.44);
    const middle = (this.#height * (1 + TEMPOGRAM_SHARE)) / 2;
    for (let count = Math.ceil(countAt(anchor, now)); timeAt(anchor, count) < now + FUTURE + 0.2; count++) {
      const time = timeAt(anchor, count);
      const position = positionAt(anchor, count);
      pen.globalAlpha = 1 - (0.6 * (time - now)) / FUTURE;
      pen.fillStyle = position === 1 ? colours.first : colours.accent;
      pen.fillRect(x(time) - 1, size * 2.2, 2, middle - radius - size * 2.2);
      pen.beginPath();
      pen.arc(x(time), middle, radius, 0, 2 * Math.PI);
      pen.fill();
      if (position && radius > size / 2) this.#label(position, x(time), middle + 0.5, BACK, "center");
    }
    pen.globalAlpha = 1;
  }

  #erase(left, height) {
    this.#pen.fillStyle = BACK;
    this.#pen.fillRect(left, 0, this.#width + 1, height + 1);
  }

  #label(text, x, y, colour, align = "left") {
    this.#pen.fillStyle = colour;
    this.#pen.textAlign = align;
    this.#pen.fillText(text, x, y);
  }
}
