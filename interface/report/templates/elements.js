"use strict";
// Text enters the page only through append and textContent, so it is never read as markup.
const byId = (id) => document.getElementById(id);
const overview = JSON.parse(byId("overview").textContent);
const BLUE = "#2166ac", ORANGE = "#c25e00", PALE = "#a9bfd8";

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (name === "onclick") node.onclick = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const show = (id, ...children) => byId(id).replaceChildren(...children.flat().filter(Boolean));
const widthOf = (id) => Math.max(240, byId(id).clientWidth);
const small = (text) => html("small", {}, text);
const figureCell = (text) => html("td", { class: "figure" }, text);
const link = (text, onclick) => html("button", { class: "link", onclick }, text);

function table(headings, rows) {
  const head = headings.map((text, i) => html("th", i ? { class: "figure" } : {}, text));
  return html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, rows));
}

function offer(id, options) {
  const select = byId(id), before = select.value;
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => String(value) === before)) select.value = before;
}

function number(value, digits = 0, signed = false) {
  return value.toLocaleString("en-US", {
    minimumFractionDigits: digits, maximumFractionDigits: digits,
    signDisplay: signed ? "exceptZero" : "negative",
  }).replace("-", "−");
}

function money(millions, signed = false) {
  const size = Math.abs(millions);
  if (size >= 1e6) return `${number(millions / 1e6, 3, signed)} trillion`;
  if (size >= 1e3) return `${number(millions / 1e3, 1, signed)} billion`;
  return `${number(millions, size >= 100 ? 0 : size >= 1 ? 1 : 2, signed)} million`;
}

const percent = (share, digits = 2) => `${number(100 * share, digits, true)}%`;
const isEstimated = (year) => overview.years[year].estimated;
const yearName = (year) => (isEstimated(year) ? `${year} (estimate)` : String(year));
const scale = (low, high, from, to) => (x) => from + ((x - low) / (high - low || 1)) * (to - from);
