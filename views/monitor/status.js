// The panels made of words and figures.

import { clock, colourOf, find, html, plural, write } from "./dom.js";
import { legend } from "./plot.js";

const RECORDING = {
  waiting: "Not started", growing: "Writing", saved: "Saved",
  stalled: "Not growing", missing: "No file", unclosed: "Not closed: see the log",
};
const LITTLE_SPACE = 500e6;

function tile(id, figure, detail, alert = false) {
  write(`#${id} strong`, figure);
  write(`#${id} p`, detail);
  find(`#${id}`).classList.toggle("alert", alert);
}

function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(count, 1)) / 3)), value = count / 1000 ** power;
  return `${value.toFixed(value < 100 ? 1 : 0)}\u00a0${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function showAbout({ about }) {
  write("#graph", about.graph);
  document.title = `${about.graph} – fuzzyflux monitor`;
  const { channels = [], per_page: perPage, stimuli, band, replayed, simulated, stream } = about;
  find("#badges").replaceChildren(...[
    simulated && html("span", { class: "simulated" }, "Simulated data"),
    replayed ? html("span", {}, `Replay of ${replayed}`) : html("span", {}, stream && !simulated ? `Live: ${stream}` : "Live"),
    channels.length && html("span", {}, plural(channels.length, "channel")),
  ].filter(Boolean));
  if (band) write("#traces h2", `EEG, ${band.map((edge) => +edge.toPrecision(2)).join("–")} Hz`);
  legend("#traces", stimuli.map((label, k) => [label, "tick", colourOf(k)]));
  if (find("#channel").length) return;
  find("#channel").append(...channels.map((name, k) => html("option", { value: k }, name)));
  for (let first = 0; first < channels.length; first += perPage) {
    const words = `Channels ${first + 1}–${Math.min(first + perPage, channels.length)}`;
    find("#page").append(html("option", { value: first / perPage }, words));
  }
  find("#page").hidden = !(channels.length > perPage);
}

export function showPhase({ phase: { name, done, of, elapsed, failed }, ended }) {
  const bar = find("#phase progress");
  bar.hidden = !of || ended;
  if (of) bar.value = Math.min(1, done / of);
  const detail = of && !ended ? `${clock(Math.min(done, of))} of ${clock(of)}` : `${clock(elapsed)} of data`;
  tile("phase", ended ? "Ended" : name, detail, name === "Not decoding");
  find("#failed")?.remove();
  if (failed === undefined) return;
  find("main").prepend(html("section", { id: "failed", class: "alert", role: "alert" },
    html("strong", {}, "The calibration failed"),
    html("p", {}, `Its AUC of ${failed.toFixed(2)} is no better than chance. Do not rely on the scores. ` +
      "Check the electrodes, and calibrate again or for longer.")));
}

export function showSignal({ signal: { rate, nominal, silent, lost, gaps, share, skipped }, ended }) {
  const stated = `${+nominal.toFixed(2)} Hz stated`;
  if (silent && !ended) tile("rate", `No EEG for ${silent} s`, stated, true);
  else if (rate !== null) tile("rate", `${rate.toFixed(1)} Hz`, `Last 10 s; ${stated}`, Math.abs(rate / nominal - 1) > 0.02);
  const unscored = Object.entries(skipped).map(([reason, count]) => `${count} unscored (${reason})`);
  const detail = [`${+(100 * share).toFixed(2)}% of all; ${plural(gaps, "gap")}`, ...unscored].join("; ");
  tile("losses", plural(lost, "sample"), detail, share > 0.01);
}

export function showLatency({ latency, about }) {
  const what = about.replayed ? "Replay: the decoder's CPU time for a decision" : "From the last sample's time to its decision";
  if (!latency) return tile("latency", "–", about.probed ? "No decision yet" : "No decoder has an Output node");
  tile("latency", `${latency.median.toFixed(1)} ms`, `${what}. Median; 95% under ${latency.high.toFixed(1)} ms`);
}

export function showRecording({ recording: { state, path, bytes: size, free } }) {
  if (!state) return tile("recording", "Off", "The graph has no Recorder node", true);
  const fine = ["waiting", "growing", "saved"].includes(state) && !(free !== null && free < LITTLE_SPACE);
  const detail = path.split(/[\\/]/).at(-1) + (free === null ? "" : `; ${bytes(free)}\u00a0free`);
  tile("recording", RECORDING[state] + (size === null ? "" : `, ${bytes(size)}`), detail, !fine);
  find("#recording").title = path;
}

export function showMessages({ messages }) {
  find("#messages").hidden = !messages.length;
  find("#messages ol").replaceChildren(...messages.map(([time, text, serious]) =>
    html("li", serious ? { class: "serious" } : {}, html("time", {}, clock(time)), html("span", {}, text))));
}
