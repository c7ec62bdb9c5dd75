// The panels that plot responses and decisions.

import { INK, MUTED, blend, colourOf, find, placeholder, svg, write } from "./dom.js";
import { area, extent, guide, legend, line, plot, points, ticks, timeAxis } from "./plot.js";

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const SHADES = 32, REPORTED = "#a9d8f4", PREDICTED = "#009E73";
const AWAITED = "They come once the model is fitted.";
const stimulusAxis = (times) => ({
  range: [times[0], 800], label: "Time from stimulus (ms)",
  marks: [0, 200, 400, 600, 800].map((value) => [value, String(value)]),
});

export function drawAverages({ averages: { waves, milliseconds, channel } }) {
  if (+find("#channel").value !== channel) find("#channel").value = channel;
  legend("#averages", waves.map(({ label, count }, k) => [`${label} (${count})`, k ? "dashed" : "line", colourOf(k)]));
  if (!waves.some(({ count }) => count)) return placeholder("#averages .plot", "No clean epoch yet.");
  const edge = ({ mean, error }, sign) => mean.map((value, k) => (value ?? 0) + sign * (error[k] ?? 0));
  const range = extent(waves.flatMap((wave) => [...edge(wave, 1), ...edge(wave, -1)]), 2);
  plot("#averages .plot", stimulusAxis(milliseconds), { range, label: "Amplitude (µV)" }, (x, y, box) => {
    const along = (values) => values.map((value, k) => [x(milliseconds[k]), y(value)]);
    return [guide(`M${x(0)} ${box.top}V${box.bottom}`), ...waves.flatMap((wave, k) => (wave.count ? [
      area([...along(edge(wave, 1)), ...along(edge(wave, -1)).reverse()], colourOf(k)),
      line(along(wave.mean), colourOf(k), k > 0),
    ] : []))];
  });
}

export function drawScalogram({ averages: { scalogram, hertz, milliseconds, waves, channel }, about }) {
  const contrast = waves.slice(0, 2).map(({ label }) => label).join(" − ");
  legend("#scalogram", [[`${contrast}, ${about.channels[channel]}`]]);
  if (!scalogram) return placeholder("#scalogram .plot", "It needs an epoch of each kind.");
  const top = Math.max(0.01, ...scalogram.flat()), logs = hertz.map(Math.log2);
  const half = (logs[1] - logs[0]) / 2, shade = (k) => `rgb(${blend(VIRIDIS, k / (SHADES - 1))})`;
  const up = {
    range: [logs[0] - half, logs.at(-1) + half], label: "Frequency (Hz)",
    marks: [2, 4, 8, 16, 30].map((value) => [Math.log2(value), String(value)]),
  };
  plot("#scalogram .plot", stimulusAxis(milliseconds), up, (x, y, box) => {
    const cells = Array(SHADES).fill(""), tall = box.bottom - box.top;
    const edges = [up.range[0], ...logs.map((log) => log + half)].map(y);
    scalogram.forEach((row, f) => row.forEach((value, k) => {
      cells[Math.round((value / top) * (SHADES - 1))] +=
        `M${x(milliseconds[k])} ${edges[f]}H${x(milliseconds[k + 1] ?? 800)}` +
        `V${edges[f + 1]}H${x(milliseconds[k])}z`;
    }));
    cells.forEach((_, k) => {
      cells[k] += `M${box.right + 8} ${box.bottom - (k * tall) / SHADES}h8v${-tall / SHADES}h-8z`;
    });
    return [
      ...cells.map((d, k) => svg("path", { d, fill: shade(k), "shape-rendering": "crispEdges" })),
      ...ticks([0, top], 3).map((value) =>
        svg("text", { x: box.right + 19, y: box.bottom - (value / top) * tall + 4 }, value)),
      svg("text", {
        transform: `translate(${box.right + 52} ${box.top + tall / 2}) rotate(-90)`, "text-anchor": "middle",
      }, "Amplitude (µV)"),
    ];
  }, 56);
}

export function drawScores({ scores: { scores, count, positive }, about }) {
  const detects = about.judges === "detections", unknown = scores.filter(([, , label]) => !label);
  const kinds = detects ? [`detection (${count} so far)`] : about.stimuli.length ? about.stimuli : ["stimulus"];
  const kindOf = ([, , label]) => (kinds[1] ? kinds.indexOf(label.toLowerCase()) : 0);
  const mark = (k) => [k ? "dot" : "triangle", colourOf(k)];
  legend("#scores", [...kinds.map((label, k) => [label, ...mark(k)]),
    ...(unknown.length ? [["unlabelled", "dot", MUTED]] : [])]);
  if (!count) return placeholder("#scores .plot", about.learns ? AWAITED : "No score yet.");
  const times = scores.map(([time]) => time), values = scores.map(([, score]) => score);
  const across = timeAxis(Math.min(...times) - 1, Math.max(...times) + 1);
  const range = detects ? extent([...values, 1], 0.02) : [-0.04, 1.04];
  const up = { range, label: detects ? "Peak's rank (0 to 1)" : positive ? "Score (0 to 1)" : "Score of the decision" };
  plot("#scores .plot", across, up, (x, y) => {
    const at = (rows) => rows.map(([time, score]) => [x(time), y(score)]);
    return [
      points(at(unknown), "dot", MUTED),
      ...kinds.map((_, k) => points(at(scores.filter((row) => row[2] && kindOf(row) === k)), ...mark(k))).reverse(),
    ];
  });
}

export function drawAuc({ scores: { aucs, count, figure, chance } }) {
  write("#auc h2", `Running ${figure}`);
  legend("#auc", [[count ? `all ${count} scored` : "so far", "line"], ["chance", "dashed", "#8a949e"]]);
  if (!aucs.length) return placeholder("#auc .plot", "It needs a score of each kind.");
  write("#auc b", aucs.at(-1)[1].toFixed(2));
  const range = [Math.min(chance - 0.1, ...aucs.map(([, auc]) => auc)), 1.02];
  plot("#auc .plot", timeAxis(aucs[0][0], aucs.at(-1)[0]), { range, label: figure }, (x, y, box) => [
    line([[box.left, y(chance)], [box.right, y(chance)]], "#8a949e", true),
    line(aucs.map(([time, auc]) => [x(time), y(auc)]), INK),
  ]);
}

export function drawStates({ states: { lanes, spans, windows, range, latest }, about, condition }) {
  const [title, given, found] = about.alertness
    ? ["Alertness", "reported", "estimated"] : ["Decisions", "labelled", "decided"];
  write("#states h2", title);
  const now = latest && `Now: ${latest.label} (score ${latest.score?.toFixed(2)})`;
  write("#states b", [now, condition].filter(Boolean).join(" · "));
  legend("#states", [[given, "block", REPORTED], [found, "tick"]]);
  if (!lanes.length) return placeholder("#states .plot", `Nothing is ${given} or ${found} yet.`);
  const up = { range: [lanes.length - 0.5, -0.5], marks: lanes.map((label, k) => [k, label]) };
  plot("#states .plot", timeAxis(...range), up, (x, y) => {
    const half = Math.min(12, 0.45 * (y(1) - y(0))), lane = (label) => y(lanes.indexOf(label));
    const blocks = spans.filter(([, , label]) => lanes.includes(label)).map(([from, to, label]) =>
      `M${x(from)} ${lane(label) - half}H${x(to)}v${2 * half}H${x(from)}z`);
    const decided = windows.filter(([, label]) => lanes.includes(label));
    return [
      svg("path", { d: blocks.join(""), fill: REPORTED, "shape-rendering": "crispEdges" }),
      points(decided.map(([time, label]) => [x(time), lane(label)]), "tick", INK),
    ];
  });
}

export function drawValues({ values: { rows, targets, unit } }) {
  legend("#values", [["predicted", "line", PREDICTED], ["measured", "dashed"],
    [targets.length > 1 ? `mean of ${targets.join(", ")}` : targets.join("")]]);
  if (!rows.length) return placeholder("#values .plot", AWAITED);
  const [end, predicted, measured] = rows.at(-1);
  write("#values b", `Now: ${predicted?.toFixed(1)} ${unit} predicted, ${measured?.toFixed(1)} ${unit} measured`);
  const up = { range: extent(rows.flatMap((row) => row.slice(1)), 0.1), label: unit ? `Power (${unit})` : "Value" };
  plot("#values .plot", timeAxis(rows[0][0], end), up, (x, y) => {
    const along = (k) => rows.filter((row) => row[k] !== null).map((row) => [x(row[0]), y(row[k])]);
    return [line(along(2), INK, true), line(along(1), PREDICTED)];
  });
}
