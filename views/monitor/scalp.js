// The head from above, nose up: each channel's quality, and the maps of components.

import { INK, MUTED, blend, find, html, placeholder, plural, shorten, svg, write } from "./dom.js";

const GOOD = "#009E73", BAD = "#E69F00";
const DIVERGING = [[33, 102, 172], [146, 197, 222], [247, 247, 247], [244, 165, 130], [178, 24, 43]];
const OUTLINE = "M100 0A100 100 0 1 0-100 0A100 100 0 1 0 100 0M-11-99.4L0-113L11-99.4" +
  "M-99-14c-12-6-12 34 0 28M99-14c12-6 12 34 0 28";

export function drawQuality({ quality, places, about }) {
  const channels = quality.map(([verdict, rms], k) => ({
    name: about.channels[k], place: places?.[k], good: verdict === "good",
    words: `${about.channels[k]}: ${verdict}`, level: rms >= 1 ? `. RMS from 1 to 40 Hz: ${Math.round(rms)} µV` : "",
  }));
  const placed = channels.filter(({ place }) => place), bad = channels.filter(({ good }) => !good);
  const radius = Math.max(3, Math.min(12, 0.49 * closest(placed)));
  const head = svg("svg", { viewBox: "-116 -116 232 226", role: "img", "aria-label": "Head map" },
    svg("path", { d: OUTLINE, fill: "none", stroke: MUTED }),
    placed.map((channel) => electrode(channel, radius)));
  find("#quality .scalp").replaceChildren(...(placed.length ? [head] : []));
  const listed = [...bad, ...channels.filter(({ good, place }) => good && !place)];
  find("#quality .channels").replaceChildren(...listed.map(({ good, words, level }) =>
    html("li", { class: good ? "good" : "bad", title: words + level }, words)));
  const unplaced = channels.length - placed.length;
  write("#quality > p", !channels.length ? "Waiting for a second of EEG." :
    `${channels.length - bad.length} of ${channels.length} good. ` +
    (placed.length ? "Faults are square. " : "") +
    (unplaced && places ? `No known position for ${plural(unplaced, "channel")}.` : ""));
}

function closest(channels) {
  let least = Infinity;
  channels.forEach(({ place: [x, y] }, k) => channels.slice(0, k).forEach(({ place: [u, v] }) => {
    least = Math.min(least, 100 * Math.hypot(x - u, y - v));
  }));
  return least;
}

function electrode({ name, place: [x, y], good, words, level }, r) {
  const short = shorten(name.replace(/^eeg[ ._-]*|-.*$/gi, ""), 5);
  const size = Math.min(8.5, (2.9 * r) / Math.max(3, short.length));
  return svg("g", { transform: `translate(${100 * x} ${-100 * y})` },
    svg("title", {}, words + level),
    good ? svg("circle", { r, fill: "#c9ebe1", stroke: GOOD })
      : svg("rect", { x: -r, y: -r, width: 2 * r, height: 2 * r, fill: BAD, stroke: INK }),
    r >= 5.5 && svg("text", { y: 0.36 * size, "font-size": size, "text-anchor": "middle", fill: INK }, short));
}

export function drawMaps({ maps, places, about }) {
  find("#maps").hidden = !maps && !(about.stimuli.length && about.learns);
  if (!maps) return placeholder("#maps .maps", "They come with a model that has an ICA step.");
  if (!places) return placeholder("#maps .maps", "The channels' positions are not loaded yet.");
  const heads = maps.maps.map(({ weights }) => scalpMap(maps.channels, weights, { places, about }));
  if (!heads.every(Boolean)) return placeholder("#maps .maps", "The channels have no known positions.");
  find("#maps .maps").replaceChildren(...maps.maps.map(({ name, share }, k) =>
    html("figure", {}, heads[k], html("figcaption", {}, `${name} ${Math.round(100 * share)}%`))));
  write("#maps > p", (maps.count > maps.maps.length ? `The strongest of ${maps.count}. ` : "") +
    "Share of power. Weights from −1 (blue) to +1 (red).");
}

// A head with weights from −1 to 1, or null if fewer than two of the channels have a known position.
export function scalpMap(channels, weights, { places, about }) {
  const names = about.channels.map((name) => name.toLowerCase());
  const own = channels.map((name) => places?.[names.indexOf(name.toLowerCase())]);
  const sources = own.flatMap((place, k) => (place ? [[...place, weights[k]]] : []));
  return sources.length < 2 ? null : painted(sources);
}

// Inverse-distance weighting, which fades to zero far from any electrode.
function painted(sources) {
  const side = 116, canvas = html("canvas", { width: side, height: side }), pen = canvas.getContext("2d");
  const image = pen.createImageData(side, side);
  for (let pixel = 0; pixel < side * side; pixel++) {
    const x = ((pixel % side) + 0.5 - 58) / 50, y = (58 - Math.floor(pixel / side) - 0.5) / 50;
    if (Math.hypot(x, y) > 1) continue;
    let sum = 0, total = 6;
    for (const [u, v, weight] of sources) {
      const nearness = 1 / ((x - u) ** 2 + (y - v) ** 2 + 0.025) ** 2;
      sum += nearness * weight;
      total += nearness;
    }
    image.data.set([...blend(DIVERGING, (sum / total + 1) / 2), 255], 4 * pixel);
  }
  pen.putImageData(image, 0, 0);
  pen.setTransform(0.5, 0, 0, 0.5, 58, 58);
  pen.strokeStyle = pen.fillStyle = MUTED;
  pen.lineWidth = 3;
  pen.stroke(new Path2D(OUTLINE));
  for (const [u, v] of sources) pen.fillRect(100 * u - 2, -100 * v - 2, 4, 4);
  return canvas;
}
