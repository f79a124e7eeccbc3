const STEPS = {
  published: "Published figure", correction: "Corrected by the recipe",
  recipe: "Set by the recipe", fill: "Start for an empty cell",
  level: "Scaled to the level of the controls", last_bridge: "Carried from the bridge's last year",
  margins: "Margins moved to their rows", fit: "Fitted to the table's row",
  current: "Value at current prices", deflate: "Deflation", carried: "Carried from the starting year",
  categories: "Moved with its categories of spending",
  reconciled: "Balancing in its own release", reclassified: "Converted to the new codes",
  link: "Share of the difference between the releases", signs: "Keeping signs", smoothing: "Balanced with the years around it",
  prices: "Price change", growth: "Volume growth", balance: "Balancing", residual: "Output less inputs",
};
const FIRMNESS = { identity: "identity", hard: "hard control", firm: "firm control", soft: "soft control" };
const cellName = (block, row, column) => `${block.rows[row][1]} → ${block.columns[column][1]}`;
const cellAt = (block, row, column) => block.cells.get(`${row} ${column}`);
const citation = ([file, release, sheet], address) =>
  `${file} (${release === "undated" ? "" : "released "}${release})${sheet ? `, sheet ${sheet}` : ""}${address ? `, cell ${address}` : ""}`;

function pullRow(data, [index, amount]) {
  const { label, firmness, target, lines } = data.controls[index];
  const aim = firmness === "identity" ? "" : `, target ${number(target ?? 0, 1)}`;
  return html("tr", { class: "part" },
    html("td", {}, label, firmness && small((FIRMNESS[firmness] ?? firmness) + aim),
      lines.map(([text, sheet, address]) => small(`${text}: ${citation(data.sheets[sheet], address)}`))),
    figureCell(number(amount, 3, true)));
}

function stepRows(data, cell) {
  return cell.steps.flatMap(([step, amount], i) => [
    html("tr", { class: "step" },
      html("td", {}, STEPS[step] ?? step,
        step === "published" && cell.source && small(citation(data.sheets[cell.source[0]], cell.source[1])),
        step === "current" && html("small", {}, link("Explain that value", () => pickBasis("current")))),
      figureCell(number(amount, 3, i > 0))),
    ...(step === "balance" ? cell.pulls.map((pull) => pullRow(data, pull)) : []),
  ]);
}

function explain(data, block, row, column) {
  const cell = cellAt(block, row, column), codes = `${block.rows[row][0]}, ${block.columns[column][0]}`;
  const heading = html("h3", {}, cellName(block, row, column),
    small(`${block.title} (${codes}), ${yearName(data.year)}, ${BASES[data.basis].toLowerCase()}`));
  if (!cell) {
    return show("explanation", heading, data.omitted
      ? "This cell is empty, or was left out to keep the report small. The command quesnay explain has every cell."
      : "This cell is empty.");
  }
  const total = html("tr", { class: "total" },
    html("td", {}, isEstimated(data.year) ? "Estimated value" : "Final value"), figureCell(number(cell.value, 3)));
  show("explanation", heading, table(["Step", overview.units], [...stepRows(data, cell), total]),
    cell.band && small(`Error band: ${number(cell.band[0], 1)} to ${number(cell.band[1], 1)}.`),
    cell.pulls.length && small("The indented lines sum to the balancing step. Each figure is rounded on its own."));
}
