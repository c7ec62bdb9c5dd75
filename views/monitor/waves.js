// The waves that the rules name, each in microvolts with its scalp map, beside its fuzzy sets.

import { INK, colourOf, find, html } from "./dom.js";
import { extent, guide, legend, line, plot } from "./plot.js";
import { scalpMap } from "./scalp.js";

export function drawWaves(state) {
  const model = state.rules.find(({ inputs }) => inputs);
  find("#waves").hidden = !model;
  if (!model) return;
  const { inputs, values, caveat } = model, waves = inputs.filter(({ times }) => times);
  find("#waves > p").replaceChildren(
    caveat ? html("span", { class: "caveat" }, caveat) : "",
    waves.length ? " Red is positive." : " No wave stands out from noise.",
    values ? " The dotted line is the latest trial." : "");
  find("#waves > div").replaceChildren(...inputs.map((input, k) => box(input, k, state)));
  // A plot needs its box's size, so it is drawn once the box is on the page.
  const end = 1000 * Math.max(...waves.map(({ times }) => times.at(-1)));
  const start = 1000 * Math.min(0, ...waves.map(({ times }) => times[0]));
  inputs.forEach((input, k) => {
    if (input.times) drawCourse(input, `#input-${k} .course`, [start, end]);
    drawSets(input, `#input-${k}`, values?.[input.column]);
  });
}

function box({ name, times, map, microvolts, polarity, share }, k, state) {
  const size = times ? `: ${polarity > 0 ? "+" : "−"}${microvolts.toFixed(1)} µV` : "";
  const part = share ? `, ${Math.round(100 * share)}% of the separation` : "";
  return html("div", { id: `input-${k}`, class: times ? "wave" : "other" },
    html("h3", {}, `${name[0].toUpperCase()}${name.slice(1)}${size}${part}`),
    times && html("div", { class: "plot course" }),
    times && head(map, state),
    html("div", {}, html("div", { class: "legend" }), html("div", { class: "plot sets" })));
}

function head(map, state) {
  const top = Math.max(...Object.values(map).map(Math.abs));
  const drawn = scalpMap(Object.keys(map), Object.values(map).map((value) => value / top), state);
  return html("figure", {}, drawn, html("p", {}, drawn ? `±${top.toFixed(1)} µV` : "No known positions"));
}

function drawCourse({ times, course, channel }, selector, range) {
  const up = { range: extent([0, ...course], 0.1), label: `${channel} (µV)` };
  plot(selector, { range, label: "Time from the stimulus (ms)" }, up, (x, y) =>
    [line(times.map((time, n) => [x(1000 * time), y(course[n])]), INK)]);
}

function drawSets({ values, sets, unit }, selector, latest) {
  const range = [values[0], values.at(-1)], curves = Object.entries(sets);
  const style = (k) => [colourOf(1 - k), k === 0];
  legend(selector, curves.map(([word], k) => [word, style(k)[1] ? "dashed" : "line", style(k)[0]]));
  plot(`${selector} .sets`, { range, label: `In one trial (${unit})` }, { range: [0, 1.05], label: "Membership" },
    (x, y, { top, bottom }) => [
      ...curves.map(([, degrees], k) => line(values.map((value, n) => [x(value), y(degrees[n])]), ...style(k))),
      latest !== undefined && guide(`M${x(Math.min(Math.max(latest, range[0]), range[1]))} ${top}V${bottom}`),
    ]);
}
