// Every string becomes a text node here, so no label is ever read as markup.

export const INK = "#1b2229", MUTED = "#56616c", GRID = "#e6eaee";
// Okabe and Ito's colours, in the order that the report gives them to the conditions.
const COLOURS = ["#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#6b6b6b", "#F0E442"];
export const colourOf = (condition) => COLOURS[condition % COLOURS.length];

export const find = (selector) => document.querySelector(selector);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Unchanged text is left alone, which spares the browser a layout.
export function write(selector, text) {
  const element = find(selector);
  if (element.textContent !== text) element.textContent = text;
}

export const placeholder = (selector, text) =>
  find(selector).replaceChildren(html("p", { class: "empty" }, text));

export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function clock(seconds) {
  const whole = Math.max(0, Math.round(seconds)), two = (n) => String(n).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${head}:${two(whole % 60)}`;
}

// The colour at `share`, from 0 to 1, of evenly spaced RGB stops.
export function blend(stops, share) {
  const at = Math.min(Math.max(share, 0), 1) * (stops.length - 1);
  const low = Math.min(Math.floor(at), stops.length - 2);
  return stops[low].map((part, k) => Math.round(part + (stops[low + 1][k] - part) * (at - low)));
}
