"use strict";
// Text enters the page only through append and textContent, so it is never read as markup.
const byId = (id) => document.getElementById(id);
const overview = JSON.parse(byId("overview").textContent);
const YEARS = Object.keys(overview.years).map(Number);
const BASES = { current: "Current prices", previous_year: "Previous-year prices" };
const DIGITS = overview.decimals + 2;
const BLUE = "#2166ac", ORANGE = "#c25e00", PALE = "#a9bfd8";

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (name === "onclick") node.onclick = value;
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const show = (id, ...children) => byId(id).replaceChildren(...children.flat(Infinity).filter(Boolean));
const widthOf = (id) => Math.max(240, byId(id).clientWidth);
const small = (...children) => html("small", {}, children);
const figureCell = (text) => html("td", { class: "figure" }, text);
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function table(headings, rows) {
  const head = headings.map((text, i) => html("th", i ? { class: "figure" } : {}, text));
  return html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, rows));
}

function offer(id, options, chosen) {
  byId(id).replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (chosen !== undefined) byId(id).value = chosen;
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
  if (size >= 1 || !overview.decimals) return `${number(millions, size >= 100 ? 0 : size >= 10 ? 1 : 2, signed)} million`;
  return size >= 1e-3 ? `${number(millions * 1e3, size >= 0.1 ? 0 : 1, signed)} thousand` : number(millions * 1e6, 0, signed);
}

const percent = (share, digits = 2) => `${number(100 * share, digits, true)}%`;
const isEstimated = (year) => overview.years[year].estimated;
const yearName = (year) => overview.year_names[year] ?? String(year);
const scale = (low, high, from, to) => (x) => from + ((x - low) / (high - low || 1)) * (to - from);

function isInWindow(node) {
  const { top, bottom } = node.getBoundingClientRect(), menu = document.querySelector("nav");
  const ceiling = menu.contains(node) ? 0 : menu.getBoundingClientRect().bottom;
  return bottom > top && top >= ceiling - 1 && Math.min(bottom, top + 160) <= innerHeight;
}
