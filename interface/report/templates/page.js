// What is drawn now. A part is drawn again only if its choice changes, so that it keeps the focus.
const view = { year: null, data: null, block: null, place: [], story: null, request: 0 };

function describe(row, column) {
  if (row === undefined) return show("readout");
  const cell = cellAt(view.block, row, column);
  show("readout", cell && html("b", {}, `${money(cell.move, true)} `), cellName(view.block, row, column));
}

function mapCaption({ data, block }) {
  const isResidual = block.ranked.some((cell) => cell.steps.some(([step]) => step === "residual"));
  return [
    `${block.title}, ${BASES[data.prices].toLowerCase()}.`,
    isResidual ? "Value added is output less inputs here, so its moves include the change of prices."
      : !block.ranked.length ? "No cell of this block was adjusted."
        : isEstimated(data.year) || data.prices !== "current" ? "Colour shows what reconciling moved, apart from price change and growth."
          : "Colour shows how far reconciling moved each cell.",
    "Click a cell, or use the arrow keys, to see where its value comes from.",
    data.omitted ? `To keep the report small, the ${number(data.omitted)} cells of this table that moved least are left out.` : "",
  ].join(" ");
}

function showBlock(data, block) {
  Object.assign(view, { data, block });
  const options = (lines) => lines.map(([code, name], i) => [i, `${name} (${code})`]);
  offer("block", data.blocks.map(({ name, title }) => [name, title]), block.name);
  offer("row", options(block.rows));
  offer("column", options(block.columns));
  show("map-about", mapCaption(view));
  drawMap(block);
  const movers = block.ranked.slice(0, 6).map(({ row, column, move }) => html("tr", {},
    html("td", {}, link(placeOf(data, block, row, column), cellName(block, row, column))), figureCell(money(move, true))));
  show("movers", movers.length && table(["Largest moves in this block", ""], movers));
}

function showYear(tables) {
  const { year } = state;
  view.year = byId("year").value = year;
  // A disabled button would lose the focus.
  byId("earlier").setAttribute("aria-disabled", year === YEARS[0]);
  byId("later").setAttribute("aria-disabled", year === YEARS.at(-1));
  offer("basis", tables.map(({ prices }) => [prices, BASES[prices]]));
  drawCharts();
  loadGaps(tables);
}

// The cell in the address, or else the one that moved most. Null if this table lacks its codes.
function chosenPlace(data, block) {
  if ("row" in state) return located(data, state)?.slice(1) ?? null;
  const cell = block.ranked[0] ?? block.cells.values().next().value;
  return cell ? [cell.row, cell.column] : [0, 0];
}

function readAddress() {
  const { at, ...chosen } = choicesIn(location.hash), wanted = chosen.year ?? overview.opening_year;
  const year = YEARS.includes(wanted) ? wanted : overview.opening_year;
  state = { ...chosen, year, prices: hasTable(year, chosen.prices) ? chosen.prices : "current" };
  complain(year !== wanted ? `This report does not have the year in its address, so it shows ${year}.`
    : state.prices !== (chosen.prices ?? "current") && `This report has no table of ${year} at those prices, so it shows current prices.`);
}

function complain(text) {
  byId("failure").hidden = !text;
  show("failure", text);
}

async function draw(at, from, isStale) {
  readAddress();
  const tables = await Promise.all(Object.keys(BASES).filter((each) => hasTable(state.year, each)).map((each) => tableOf(state.year, each)));
  if (isStale()) return;
  const data = tables.find(({ prices }) => prices === state.prices);
  const block = data.blocks.find(({ name }) => name === state.block) ?? data.blocks[0];
  const place = chosenPlace(data, block), codes = place && placeOf(data, block, ...place);
  const told = addressOf(codes ?? state), isNew = told !== view.story;
  const story = isNew && (place ? await toldStory(data, block, ...place)
    : html("p", { class: "note" }, `The table of ${state.year} has no row ${state.row} and column ${state.column} in the block ${state.block}.`));
  if (isStale()) return;
  if (view.year !== state.year) showYear(tables);
  if (view.block !== block) showBlock(data, block);
  byId("basis").value = state.prices;
  view.place = place ?? [];
  [byId("row").value, byId("column").value] = place ?? ["", ""];
  placeCursor(...view.place);
  describe(...view.place);
  if (isNew) {
    view.story = told;
    show("explanation", story);
    byId("panel").scrollTop = 0;
  }
  openChosenGap();
  if (at === "gap-story" && !byId(at)) complain(`No gap of ${state.year} is recorded under the name ${state.gap}.`);
  const isLost = from && !from.isConnected;
  reveal(at === "gap-story" && !byId(at) ? "gap-filters" : at ?? (isLost ? "explanation" : null), from);
  document.body.dataset.drawn = `${state.year} ${state.prices}`;
  if (place && !byId("path").hasChildNodes()) {
    const path = await toldPath(block, codes);
    if (view.story === told) show("path", path);
  }
}

async function render(at, from) {
  const request = ++view.request;
  document.body.ariaBusy = "true";
  try {
    await draw(at, from, () => request !== view.request);
  } catch (error) {
    complain(`The tables of ${state.year} cannot be drawn. They need a browser from 2024 or later. (${error})`);
    throw error;
  }
  if (request === view.request) document.body.ariaBusy = "false";
}

const pickCell = (row, column, at, how) => go({ ...placeOf(view.data, view.block, row, column), at }, how);
const stepYear = (step) => go({ year: YEARS[YEARS.indexOf(state.year) + step] ?? state.year });
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

byId("year").onchange = () => go({ year: Number(byId("year").value) });
byId("earlier").onclick = () => stepYear(-1);
byId("later").onclick = () => stepYear(1);
byId("basis").onchange = () => go({ prices: byId("basis").value, gap: null });
byId("block").onchange = () => go({ block: byId("block").value, row: null, column: null });
byId("measure").onchange = () => drawMap(view.block) ?? placeCursor(...view.place);
byId("row").onchange = byId("column").onchange = () => pickCell(Number(byId("row").value), Number(byId("column").value));
byId("map").onmousemove = (event) => view.block && describe(...(placeUnder(event, view.block) ?? view.place));
byId("map").onmouseleave = () => view.block && describe(...view.place);
byId("map").onclick = (event) => {
  const place = view.block && placeUnder(event, view.block);
  if (place) pickCell(...place, "explanation");
};
byId("map").onkeydown = (event) => {
  if (!ARROWS[event.key] || !view.block) return;
  event.preventDefault();
  const [row, column] = ARROWS[event.key].map((step, i) => (view.place[i] ?? 0) + step);
  if (!view.block.rows[row] || !view.block.columns[column]) return;
  view.place = [row, column];
  pickCell(row, column, null, { replace: "row" in state });
};
byId("print-changes")?.addEventListener("click", () => printAlone("changes-page"));
addEventListener("resize", () => view.year && drawGrowth());
addEventListener("beforeprint", () => document.querySelectorAll("#verdict details").forEach((each) => (each.open = true)));
render(choicesIn(location.hash).at);
