// The rules that fire, and the one behind each decision, with its time window and scalp map.

import { clock, find, html, placeholder, plural } from "./dom.js";
import { scalpMap } from "./scalp.js";

const RULE_TAGS = { "(": "span", "[": "var" };

export function showRules(state) {
  const { rules, about } = state;
  const awaited = about.probed ? "They come once the model is fitted." : "No decoder has an Output node.";
  if (!rules.length) return placeholder("#rules > div", awaited);
  find("#rules > div").replaceChildren(...rules.flatMap(({ node, kind, count, quality, caveat, firing, meaning, decisions }) => {
    const check = quality && `Calibration AUC ${quality.auc.toFixed(2)}` +
      (quality.auc > quality.chance || caveat ? "." : ", not shown to beat chance.");
    const summary = count ? `Node ${node}: ${kind}, ${plural(count, "rule")}. `
      : `Node ${node}: ${kind} is not a fuzzy model, so it has no rules. `;
    const list = html("ol", {}, firing.map((rule) => firingRule(rule, firing.some(({ target }) => target !== rule.target))));
    return [html("p", {}, summary, check, count > 0 && !firing.length && " No decision yet."),
      ...(caveat ? [html("p", { class: "caveat" }, caveat)] : []),
      meaning ? html("div", { class: "explained" }, list, meant(meaning, firing[0].number, state)) : list,
      ...(decisions?.length ? [latest(decisions)] : [])];
  }));
}

function firingRule({ target, number, strength, sentence, decides }, namesTarget) {
  const bar = html("div");
  bar.style.width = `${100 * Math.min(1, strength)}%`;
  const words = sentence.split(/(\b(?:IF|AND|THEN)\b|\([^()]*\)|\[[^[\]]*\])/).flatMap((part, k) =>
    (k % 2 ? [part === "THEN" && html("br"), html(RULE_TAGS[part[0]] ?? "b", {}, part)] : [part]));
  return html("li", decides ? { class: "decides" } : {},
    html("div", { title: "Firing strength" },
      html("div", { class: "figure" }, `No. ${number}`, html("b", {}, strength?.toFixed(2))),
      html("div", { class: "bar" }, bar), namesTarget && target, decides && html("b", {}, "Decided")),
    html("div", {}, words));
}

function meant({ window, map }, number, state) {
  const head = map && scalpMap(map.channels, map.weights, state);
  return html("figure", {}, head,
    html("figcaption", {}, html("b", {}, `No. ${number}: ${window}`), head && html("p", {}, `${map.subject}. Red is high.`)));
}

const latest = (decisions) => html("p", { class: "decisions" }, "Latest decisions: ",
  [...decisions].reverse().map(([time, label, number]) => `${clock(time)}\u00a0${label},\u00a0No.\u00a0${number}`).join(" · "));
