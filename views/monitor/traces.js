// The scrolling EEG, on a canvas.

import { GRID, INK, MUTED, colourOf, find, shorten } from "./dom.js";
import { ticks } from "./plot.js";

const FONT = '11px system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const MARKER = "#8a4f78", FAULTY = "#efc566";

export function drawTraces({ traces, about, quality }) {
  const canvas = find("#traces canvas"), { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  pen.font = FONT;
  pen.textBaseline = "middle";

  const names = traces.channels.map((name) => shorten(name, 12));
  const left = 8 + Math.max(...names.map((name) => pen.measureText(name).width));
  const box = { left, right: width - 26, top: 26, bottom: height - 32 };
  const start = traces.now - traces.span, lane = (box.bottom - box.top) / names.length;
  const x = (time) => box.left + ((time - start) / traces.span) * (box.right - box.left);
  const microvolts = +find("#scale").value;

  for (const second of ticks([start, traces.now], Math.min(10, width / 80)).filter((t) => t >= 0)) {
    stroke(pen, GRID, x(second), box.top, box.bottom + 4);
    label(pen, second, x(second), box.bottom + 12, "center");
  }
  label(pen, "Session time (s)", (box.left + box.right) / 2, height - 6, "center");
  drawMarkers(pen, traces.markers, about, x, box);
  names.forEach((name, k) => label(pen, name, box.left - 5, box.top + (k + 0.5) * lane, "right"));

  // A faulty channel is pale and lies behind, or its swings would hide its neighbours.
  const faulty = traces.channels.map((name) => (quality?.[about.channels.indexOf(name)]?.[0] ?? "good") !== "good");
  pen.lineWidth = 1 / devicePixelRatio; // one device pixel is by far the quickest to draw
  [...names.keys()].sort((a, b) => faulty[b] - faulty[a]).forEach((row) => {
    const values = traces.tenths[row], middle = box.top + (row + 0.5) * lane;
    pen.strokeStyle = faulty[row] ? FAULTY : INK;
    pen.beginPath();
    traces.times.forEach((time, k) => {
      const y = Math.min(Math.max(middle - (values[k] / 10 / microvolts) * lane, 0), box.bottom + 6);
      pen[k && time - traces.times[k - 1] <= traces.gap ? "lineTo" : "moveTo"](x(time), y);
    });
    pen.stroke();
  });

  stroke(pen, INK, box.right + 7, box.bottom - lane, box.bottom, 2);
  pen.translate(box.right + 18, box.bottom);
  pen.rotate(-Math.PI / 2);
  label(pen, `${microvolts} µV`, 0, 0, "left");
}

// Stimuli are too many to name, so the legend does. Other markers take turns on two lines.
function drawMarkers(pen, markers, { stimuli, unlabelled = [] }, x, box) {
  const free = [0, 0];
  for (const [time, text] of markers) {
    const at = x(time), kind = stimuli.indexOf(text.toLowerCase());
    if (kind === 0) stroke(pen, colourOf(0), at, box.top - 2, box.bottom, 2);
    if (kind > 0) stroke(pen, colourOf(kind), at, box.bottom - 7, box.bottom + 3, 2);
    const isUnlabelled = unlabelled.includes(text.toLowerCase());
    if (isUnlabelled) stroke(pen, MUTED, at, box.bottom - 7, box.bottom + 3, 2);
    if (kind >= 0 || isUnlabelled) continue;
    const words = shorten(text, 24), width = pen.measureText(words).width;
    const from = at + width < box.right + 20 ? at + 3 : at - 3 - width;
    const row = free.findIndex((edge) => edge < from);
    stroke(pen, MARKER, at, row < 0 ? box.top : 13 - 12 * row, box.bottom);
    if (row < 0) continue;
    label(pen, words, from, 18 - 12 * row, "left", MARKER);
    free[row] = from + width + 6;
  }
}

function stroke(pen, colour, x, top, bottom, width = 1) {
  pen.fillStyle = colour;
  pen.fillRect(Math.round(x - width / 2), top, width, bottom - top);
}

function label(pen, text, x, y, align, colour = INK) {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}
