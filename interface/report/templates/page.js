const BASES = { current: "Current prices", previous_year: "Previous-year prices" };
const view = { data: null, block: null, codes: null, request: 0 };
const chosenYear = () => Number(byId("year").value);

async function inflate(year, basis) {
  const bytes = Uint8Array.from(atob(byId(`table-${year}-${basis}`).textContent), (c) => c.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  return { ...data, year, basis, blocks: data.blocks.map((block) => withCells(block, data.steps)) };
}

// The file holds each field as one list over a block's cells, which compresses best.
function withCells(block, steps) {
  const fields = block.cells, cells = new Map();
  fields.row.forEach((row, i) => cells.set(`${row} ${fields.column[i]}`, {
    row, column: fields.column[i], value: fields.value[i],
    move: steps.reduce((sum, [step, moves]) => sum + (moves ? fields[`step:${step}`][i] ?? 0 : 0), 0),
    steps: steps.map(([step]) => [step, fields[`step:${step}`][i]]).filter(([, amount]) => amount !== null),
    pulls: (fields.pulled_by[i] ?? []).map((control, k) => [control, fields.pulls[i][k]]),
    source: fields.sheet[i] === null ? null : [fields.sheet[i], fields.address[i]],
    band: fields.lower[i] === null ? null : [fields.lower[i], fields.upper[i]],
  }));
  const ranked = [...cells.values()].filter((cell) => cell.move).sort((a, b) => Math.abs(b.move) - Math.abs(a.move));
  return { ...block, cells, ranked };
}

function describe(row, column) {
  const cell = cellAt(view.block, row, column);
  show("readout", cell && html("b", {}, `${money(cell.move, true)} `), cellName(view.block, row, column));
}

function selectCell(row, column) {
  byId("row").value = row;
  byId("column").value = column;
  placeCursor(row, column);
  describe(row, column);
  explain(view.data, view.block, row, column);
}

// A cell that the reader chose stays chosen when the year or the prices change.
function pickCell(row, column) {
  view.codes = [view.block.name, view.block.rows[row][0], view.block.columns[column][0]];
  selectCell(row, column);
}

function openingCell(block) {
  const [name, ...codes] = view.codes ?? [];
  const kept = [block.rows, block.columns].map((lines, i) => lines.findIndex(([code]) => code === codes[i]));
  if (name === block.name && !kept.includes(-1)) return kept;
  const cell = block.ranked[0] ?? block.cells.values().next().value;
  return cell ? [cell.row, cell.column] : [0, 0];
}

function mapCaption({ data, block }) {
  const isResidual = block.ranked.some((cell) => cell.steps.some(([step]) => step === "residual"));
  return [
    `${block.title}, ${BASES[data.basis].toLowerCase()}.`,
    isResidual ? "Value added is output less inputs here, so its moves include the change of prices."
      : !block.ranked.length ? "No cell of this block was adjusted."
        : isEstimated(data.year) || data.basis !== "current" ? "Colour shows what reconciling moved, apart from price change and growth."
          : "Colour shows how far reconciling moved each cell.",
    "Click a cell, or use the arrow keys, to see where its value comes from.",
    data.omitted ? `To keep the report small, the ${number(data.omitted)} cells of this table that moved least are left out.` : "",
  ].join(" ");
}

function showBlock() {
  const block = (view.block = view.data.blocks.find(({ name }) => name === byId("block").value));
  const options = (lines) => lines.map(([code, name], i) => [i, `${name} (${code})`]);
  offer("row", options(block.rows));
  offer("column", options(block.columns));
  show("map-about", mapCaption(view));
  drawMap(block);
  selectCell(...openingCell(block));
  const movers = block.ranked.slice(0, 6).map(({ row, column, move }) => html("tr", {},
    html("td", {}, link(cellName(block, row, column), () => pickCell(row, column))), figureCell(money(move, true))));
  show("movers", movers.length && table(["Largest moves in this block", ""], movers));
}

async function showTable() {
  const request = ++view.request, year = chosenYear(), basis = byId("basis").value;
  try {
    const data = await inflate(year, basis);
    if (request !== view.request) return;
    view.data = data;
    offer("block", data.blocks.map(({ name, title }) => [name, title]));
    showBlock();
    document.body.dataset.drawn = `${year} ${basis}`;
  } catch (error) {
    byId("failure").hidden = false;
    show("failure", `The heat map of ${year} cannot be drawn. It needs a browser from 2023 or later. (${error})`);
    throw error;
  }
}

function pickBasis(basis) {
  pickCell(...chosenCell());
  byId("basis").value = basis;
  showTable();
}

function pickYear(year) {
  byId("year").value = year;
  byId("earlier").disabled = year === YEARS[0];
  byId("later").disabled = year === YEARS.at(-1);
  offer("basis", Object.entries(BASES).filter(([basis]) => byId(`table-${year}-${basis}`)));
  showTable();
  drawCharts();
}

const chosenCell = () => [Number(byId("row").value), Number(byId("column").value)];
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

byId("year").onchange = () => pickYear(chosenYear());
byId("earlier").onclick = () => pickYear(YEARS[YEARS.indexOf(chosenYear()) - 1]);
byId("later").onclick = () => pickYear(YEARS[YEARS.indexOf(chosenYear()) + 1]);
byId("basis").onchange = showTable;
byId("block").onchange = byId("measure").onchange = showBlock;
byId("row").onchange = byId("column").onchange = () => pickCell(...chosenCell());
byId("map").onmousemove = (event) => view.block && describe(...(placeUnder(event, view.block) ?? chosenCell()));
byId("map").onclick = (event) => {
  const place = view.block && placeUnder(event, view.block);
  if (!place) return;
  pickCell(...place);
  byId("explanation").scrollIntoView({ block: "nearest" });
};
byId("map").onkeydown = (event) => {
  if (!ARROWS[event.key] || !view.block) return;
  event.preventDefault();
  const [row, column] = chosenCell().map((at, i) => at + ARROWS[event.key][i]);
  if (view.block.rows[row] && view.block.columns[column]) pickCell(row, column);
};
addEventListener("resize", () => {
  if (!view.block || widthOf("map-frame") === layout.width) return;
  drawCharts();
  showBlock();
});
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
pickYear(chosenYear());
