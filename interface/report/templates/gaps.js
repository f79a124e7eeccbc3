// All of a year's gaps, in both price bases. The chosen one opens in its place in the list.
const GAPS_AT_FIRST = 10, CELLS_AT_FIRST = 8;
const gapList = { gaps: [], most: GAPS_AT_FIRST, rows: new Map() };
const isChosenGap = (gap) => gap.item === state.gap && gap.data.prices === state.prices;
const gapFigure = (amount) => number(amount, Math.abs(amount) < 10 ** (2 - overview.decimals) ? DIGITS : overview.decimals, true);

function ending({ outcome, remaining }) {
  const text = overview.outcomes[outcome];
  if (outcome !== "closed") return `${text} by ${gapFigure(remaining)}`;
  return remaining ? `${text}, to within ${figure(Math.abs(remaining))}` : text;
}

function gapRow(gap) {
  const { year, prices } = gap.data;
  const name = link({ year, prices, gap: gap.item }, gap.label);
  name.onclick = (event) => {
    if (!isChosenGap(gap)) return;
    event.preventDefault();
    event.stopPropagation();
    go({ gap: null });
  };
  return html("div", { class: "gap" }, html("div", { class: "gap-head" },
    html("div", {}, name, small(`${gap.kind}${prices === "current" ? "" : ", at previous-year prices"} [${gap.item}]`)),
    html("div", { class: "figure" }, gapFigure(gap.amount)), html("div", { class: `ending ${gap.outcome}` }, ending(gap))));
}

function cellsOfGap({ data, terms }) {
  const found = data.blocks.flatMap((block) => {
    const own = new Set(terms.filter(([name]) => name === block.name).map(([, row, column]) => JSON.stringify([row, column])));
    const counts = ({ row, column }) => [block.rows[row][0], null].some((r) => [block.columns[column][0], null].some((c) => own.has(JSON.stringify([r, c]))));
    return own.size ? [...block.cells.values()].filter(counts).map((cell) => ({ block, ...cell })) : [];
  });
  found.sort((a, b) => Math.abs(b.move) - Math.abs(a.move) || Math.abs(b.value) - Math.abs(a.value));
  const listed = found.slice(0, 500).map(({ block, row, column, move, value }) => entry("member", figure(move, true),
    link(placeOf(data, block, row, column), cellName(block, row, column)), small(`${block.title}, ending at ${figure(value)}`)));
  return found.length && html("div", {},
    html("h4", {}, found.length > 1 ? `Its ${number(found.length)} cells, by how far they moved` : "Its cell, and how far it moved"),
    foldedAfter(CELLS_AT_FIRST, listed, found.length > listed.length ? " of those that moved most" : ""));
}

function openChosenGap() {
  byId("gap-body")?.remove();
  byId("gap-story")?.removeAttribute("id");
  const gap = gapList.gaps.find(isChosenGap);
  if (gap && !gapList.rows.has(gap)) listGaps();
  for (const [each, row] of gapList.rows) row.querySelector("a").setAttribute("aria-expanded", each === gap);
  if (!gap) return;
  gapList.rows.get(gap).id = "gap-story";
  gapList.rows.get(gap).append(html("div", { id: "gap-body", class: "pair" },
    html("div", {}, sumOf(gap.data, "side", partsOf(gap.data, gap.parts), "Discrepancy", gap.amount),
      textsOf(gap.data, gap.notes).map((note) => html("p", { class: "note" }, note))),
    cellsOfGap(gap)));
}

function listGaps() {
  const words = wordsOf(byId("gap-words").value), kind = byId("gap-kind").value, outcome = byId("gap-outcome").value;
  const fitting = gapList.gaps.filter((gap) => (!kind || gap.kind === kind) && (!outcome || gap.outcome === outcome)
    && wordsFitting(words, `${gap.label} ${gap.item}`).length === words.length);
  const shown = fitting.slice(0, gapList.most), chosen = gapList.gaps.find(isChosenGap);
  gapList.rows = new Map([...(chosen && !shown.includes(chosen) ? [chosen] : []), ...shown].map((gap) => [gap, gapRow(gap)]));
  show("gap-list", [...gapList.rows.values()]);
  show("gap-count", `${number(shown.length)} of ${number(fitting.length)} are shown`,
    fitting.length < gapList.gaps.length ? `, out of the year's ${number(gapList.gaps.length)}.` : ".");
  byId("gap-more").hidden = fitting.length <= GAPS_AT_FIRST;
  byId("gap-more").textContent = gapList.most > GAPS_AT_FIRST ? "Show fewer" : "Show all";
}

function loadGaps(tables) {
  gapList.gaps = tables.flatMap(gapsOf).sort((a, b) => Math.abs(b.amount) - Math.abs(a.amount));
  listGaps();
}

offer("gap-kind", [["", "Any kind"], ...overview.kinds.map(([kind]) => [kind, capitalised(kind)])]);
offer("gap-outcome", [["", "However it ended"], ...Object.entries(overview.outcomes)]);
byId("gap-filters").oninput = () => (listGaps(), openChosenGap());
byId("gap-more").onclick = () => {
  gapList.most = gapList.most > GAPS_AT_FIRST ? GAPS_AT_FIRST : Infinity;
  byId("gap-filters").oninput();
};
