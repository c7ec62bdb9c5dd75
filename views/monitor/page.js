// Listen to the session, and redraw only the panels that have changed.

import { drawAuc, drawAverages, drawScalogram, drawScores, drawStates, drawValues } from "./charts.js";
import { drawPanels } from "./content.js";
import { closeControls, showControls } from "./controls.js";
import { find, write } from "./dom.js";
import { showRules } from "./rules.js";
import { drawMaps, drawQuality } from "./scalp.js";
import * as status from "./status.js";
import { drawTraces } from "./traces.js";
import { drawWaves } from "./waves.js";

// Each painter, with the parts of the state that it follows. It waits for the first of them.
const PAINTERS = [
  [status.showAbout, "about"], [status.showPhase, "phase", "ended"], [status.showSignal, "signal", "ended"],
  [status.showLatency, "latency"], [status.showRecording, "recording"], [showRules, "rules", "places"],
  [status.showMessages, "messages"], [drawQuality, "quality", "places"], [drawMaps, "maps", "places"],
  [drawTraces, "traces"], [drawPanels, "panels"], [showControls, "controls"], [drawWaves, "rules", "places"],
];
// These have a section that only some graphs fill.
const OPTIONAL = [
  ["#averages", drawAverages, "averages"], ["#scalogram", drawScalogram, "averages"],
  ["#scores", drawScores, "scores"], ["#auc", drawAuc, "scores"],
  ["#states", drawStates, "states", "condition"], ["#values", drawValues, "values"],
];
// The boxes that a panel fills, where they are not named after it.
const BOXES = { rules: "#rules, #waves", signal: "#rate, #losses", about: "#badges", places: "#maps", condition: "#states b" };
const state = {}, changed = new Set(), choice = new URLSearchParams();
let stream, frame, width;

function paint() {
  // A panel that has failed is hidden, as its last figures would pass for new ones.
  const broken = state.broken ?? [];
  for (const key of broken) {
    for (const box of document.querySelectorAll(BOXES[key] ?? `#${key}`)) box.classList.add("broken");
  }
  const isDue = (parts) => parts[0] in state && !broken.includes(parts[0]) && parts.some((part) => changed.has(part));
  for (const [section, , part] of OPTIONAL) {
    find(section).hidden = !state[part] || (section === "#auc" && state.about.judges === "detections");
  }
  find("#rules").hidden = find("#latency").hidden = state.about?.learns === false;
  for (const [painter, ...parts] of PAINTERS) if (isDue(parts)) painter(state);
  for (const [section, painter, ...parts] of OPTIONAL) if (isDue(parts) && !find(section).hidden) painter(state);
  changed.clear();
}

// A hidden or slow tab gets no frame, and so skips to the latest state.
function repaint(parts) {
  for (const part of parts) changed.add(part);
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(paint);
}

function finish(notice) {
  stream.close();
  closeControls();
  find("#notice").hidden = false;
  write("#notice", notice);
  find("#page").disabled = find("#channel").disabled = true;
}

function listen() {
  let failures = 0;
  stream?.close();
  stream = new EventSource(`stream?${choice}`);
  stream.onmessage = ({ data }) => {
    const news = JSON.parse(data);
    failures = 0;
    Object.assign(state, news);
    repaint(Object.keys(news));
    if (news.failure) finish(`The monitor has stopped, and the session goes on: ${news.failure}`);
    else if (news.ended) finish("The session has ended. This is its last state.");
  };
  stream.onerror = () => {
    if (++failures > 1 || stream.readyState === EventSource.CLOSED) {
      finish("Contact with the session is lost, so this page is out of date. Reload to try again.");
    }
  };
}

for (const name of ["page", "channel"]) {
  find(`#${name}`).onchange = ({ target }) => {
    choice.set(name, target.value);
    listen();
  };
}
find("#scale").onchange = () => repaint(["traces"]);
new ResizeObserver(([{ contentRect }]) => {
  repaint(contentRect.width === width ? ["traces"] : Object.keys(state));
  width = contentRect.width;
}).observe(document.body);
listen();
