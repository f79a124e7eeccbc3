// Find a cell by words, by the rule that search.py states for `quesnay explain`.
const MOST_FOUND = 12;
const wordsOf = (text) => text.toUpperCase().toLowerCase().replaceAll("ς", "σ").normalize("NFKD")
  .replace(/\p{M}/gu, "").match(/[\p{L}\p{N}]+/gu) ?? [];

function wordsFitting(words, text) {
  const own = wordsOf(text);
  return words.filter((word) => own.some((each) => each.startsWith(word)));
}

function cellsFitting(data, text) {
  const words = wordsOf(text), found = [];
  const isGiven = ([code]) => wordsOf(code).length > 0 && wordsOf(code).every((word) => words.includes(word));
  for (const block of words.length ? data.blocks : []) {
    const [rows, columns] = [block.rows, block.columns].map((lines) =>
      lines.map((line) => ({ fits: wordsFitting(words, line.join(" ")), coded: Number(isGiven(line)) })));
    const group = block.name.startsWith("bridge:") ? 2 : Number(["make", "supply"].includes(block.name));
    for (const cell of block.cells.values()) {
      const [row, column] = [rows[cell.row], columns[cell.column]];
      if (!cell.value || !words.every((word) => row.fits.includes(word) || column.fits.includes(word))) continue;
      const isInOrder = row.fits.includes(words[0]) && column.fits.includes(words.at(-1));
      found.push({ block, ...cell, rank: [-row.coded - column.coded, group, Number(!isInOrder), -Math.abs(cell.value)] });
    }
  }
  return found.sort((a, b) => a.rank.map((each, i) => each - b.rank[i]).find(Boolean) ?? 0);
}

function showFound() {
  const { data } = view, text = byId("search").value, found = data ? cellsFitting(data, text) : [];
  byId("found").hidden = !data || !text.trim();
  if (!data) return;
  show("found", found.slice(0, MOST_FOUND).map(({ block, row, column, value }) =>
    link(placeOf(data, block, row, column), cellName(block, row, column), small(`${block.title}: ${money(value)}`))),
  small(found.length > MOST_FOUND ? `${number(found.length - MOST_FOUND)} more fit. Add a word.`
    : !found.length && `No cell with a figure in ${data.year} fits these words.${data.omitted ? " Some cells are left out of this report." : ""}`));
}

const closeFound = () => (byId("found").hidden = true);
byId("search").oninput = byId("search").onclick = showFound;
byId("found").onclick = closeFound;
byId("finder").onkeydown = (event) => {
  const onInput = event.target === byId("search");
  if (onInput && ["Enter", "ArrowDown"].includes(event.key)) showFound();
  const stops = [byId("search"), ...byId("found").querySelectorAll("a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  } else if (event.key === "Escape") {
    byId("search").focus();
    closeFound();
  } else if (event.key === "Enter" && onInput && stops[1]) {
    closeFound();
    go(choicesIn(stops[1].getAttribute("href")));
  }
};
addEventListener("click", (event) => byId("finder").contains(event.target) || closeFound());
