// The one painter of panels that have none of their own. content.py lists what they can show.

import { colourOf, find, html, placeholder } from "./dom.js";
import { extent, legend, line, plot, points, timeAxis } from "./plot.js";

const COLOURS = [1, 0, 2, 3, 4, 6].map(colourOf);
const rounded = (value) => String(Math.abs(value) < 1000 ? +value.toPrecision(3) : Math.round(value));

const KINDS = {
  text: ({ text }) => html("p", {}, text),
  readout: ({ value, note, alert }) =>
    html("div", alert ? { class: "alert" } : {}, html("strong", {}, value), html("p", {}, note)),
  bars({ bars, unit, full }) {
    const top = full || Math.max(0, ...bars.map(([, value]) => Math.abs(value))) || 1;
    return html("div", { class: "bars" }, bars.flatMap(([label, value]) => {
      const bar = html("div", value < 0 ? { class: "negative" } : {});
      bar.style.width = `${100 * Math.min(1, Math.abs(value / top))}%`;
      const words = value === null ? "–" : `${rounded(value)} ${unit}`;
      return [html("span", {}, label), html("div", { class: "bar" }, bar), html("span", {}, words)];
    }));
  },
  lines: (_, id) => html("div", { id }, html("div", { class: "legend" }), html("div", { class: "plot" })),
};

function drawLines({ seconds, lines, axis }, selector) {
  legend(selector, lines.map(([label], k) => [label, k % 2 ? "dashed" : "line", COLOURS[k]]));
  const times = seconds.filter(Number.isFinite), all = lines.flatMap(([, values]) => values).filter(Number.isFinite);
  if (!times.length || !all.length) return placeholder(`${selector} .plot`, "No values yet.");
  const up = { range: extent(all, Math.max(...all.map(Math.abs)) / 100 || 1), label: axis };
  plot(`${selector} .plot`, timeAxis(Math.min(...times), Math.max(...times)), up, (x, y) =>
    lines.flatMap(([, values], k) => {
      const runs = [[]]; // a missing value breaks the line
      values.forEach((value, n) => {
        if (value === null || seconds[n] === null) runs.push([]);
        else runs.at(-1).push([x(seconds[n]), y(value)]);
      });
      return [
        ...runs.filter((run) => run.length > 1).map((run) => line(run, COLOURS[k], k % 2 > 0)),
        points(runs.filter((run) => run.length === 1).flat(), "dot", COLOURS[k]),
      ];
    }));
}

export function drawPanels({ panels }) {
  find("#panels").replaceChildren(...panels.map(({ title, content }, p) =>
    html("section", {}, html("h2", {}, title), content.map((item, k) => KINDS[item.kind](item, `lines-${p}-${k}`)))));
  // A plot needs its box's size, so it is drawn once the box is on the page.
  panels.forEach(({ content }, p) => content.forEach((item, k) => {
    if (item.kind === "lines") drawLines(item, `#lines-${p}-${k}`);
  }));
}
