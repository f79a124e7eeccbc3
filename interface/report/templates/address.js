// The address holds all that the reader chose, so that a link, a reload and Back restore it.
// `at` names the part of the page to bring into view.
const FIELDS = ["year", "prices", "block", "row", "column", "gap", "at"];
let state = {};

function addressOf(choices) {
  const given = FIELDS.filter((name) => (choices[name] ?? null) !== null);
  return `#${new URLSearchParams(given.map((name) => [name, choices[name]]))}`;
}

function choicesIn(address) {
  const text = address.replace(/^#/, "");
  if (text && !text.includes("=")) return { at: text };
  const choices = Object.fromEntries([...new URLSearchParams(text)].filter(([name]) => FIELDS.includes(name)));
  if ("year" in choices) choices.year = Number(choices.year);
  return { at: "row" in choices ? "explanation" : "gap" in choices ? "gap-story" : null, ...choices };
}

const link = (choices, ...children) => html("a", { href: addressOf(choices) }, children);

// Walking through the map with the arrow keys is one step of the history, and not hundreds.
function go(changes, { replace = false, from = document.activeElement } = {}) {
  const address = addressOf({ ...state, at: null, ...changes });
  history[replace || address === location.hash ? "replaceState" : "pushState"]({ seen: true }, "", address);
  return render(changes.at, from);
}

// The focus stays where the reader left it, unless that is gone or out of sight.
function reveal(id, from) {
  const target = byId(id ?? "");
  if (!target) return;
  if (target.matches("section") || !isInWindow(target)) {
    (id === "explanation" && getComputedStyle(byId("panel")).position === "sticky" ? byId("explorer") : target)
      .scrollIntoView({ block: "start" });
  }
  if (from?.id === "map" || (from?.isConnected && from !== document.body && isInWindow(from))) return;
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
}

addEventListener("click", (event) => {
  const from = event.target.closest?.("a[href^='#']");
  if (!from || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(choicesIn(from.getAttribute("href")), { from });
});
// On Back the browser itself returns to where the reader was.
addEventListener("hashchange", () => render(history.state?.seen ? null : choicesIn(location.hash).at));
