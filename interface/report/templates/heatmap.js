// Blue against orange, which differ for colour-blind readers too; darker is larger.
const RAISED = ["#d6e6f2", "#92c0de", "#3f8ac0", "#0b4480"], LOWERED = ["#fee5c4", "#fdb863", "#dd7a12", "#8a4006"];
const UNMOVED = "#eceef1", HELD = "#1c2530";

function thresholds(block) {
  if (byId("measure").value === "share") return [0.001, 0.01, 0.05, 0.25];
  const top = 10 ** Math.max(1 - overview.decimals, Math.floor(Math.log10(Math.abs(block.ranked[0]?.move ?? 0))));
  return [top / 1000, top / 100, top / 10, top];
}

function colourOf(cell, limits) {
  if (cell.held && !cell.move) return HELD;
  const size = Math.abs(byId("measure").value === "share" ? cell.move / (cell.value - cell.move) : cell.move);
  return (cell.move > 0 ? RAISED : LOWERED)[limits.findLastIndex((limit) => size >= limit)] ?? UNMOVED;
}

function drawLegend(limits) {
  const isShare = byId("measure").value === "share";
  const name = (limit) => (isShare ? `${100 * limit}%` : number(limit, Math.max(0, -Math.round(Math.log10(limit)))));
  const key = (background, text) => html("span", {}, html("i", { style: { background } }), text);
  show("legend", limits.map((limit, i) => key(LOWERED[i], `−${name(limit)}`)).reverse(), key(UNMOVED, "less"),
    limits.map((limit, i) => key(RAISED[i], `+${name(limit)}`)), key("#fff", view.data.omitted ? "empty or left out" : "empty"),
    [...view.block.cells.values()].some(({ held, move }) => held && !move) && key(HELD, "held fixed"),
    html("span", {}, `Moves of at least this size${isShare ? "" : `, in ${overview.units}`}`));
}

// The canvas has one pixel for each cell. The names are text, which stays in view as it scrolls.
function drawMap(block) {
  const canvas = byId("map"), limits = thresholds(block);
  Object.assign(canvas, { width: block.columns.length, height: block.rows.length });
  const pen = canvas.getContext("2d");
  for (const cell of block.cells.values()) {
    pen.fillStyle = colourOf(cell, limits);
    pen.fillRect(cell.column, cell.row, 1, 1);
  }
  for (const side of ["rows", "columns"]) {
    byId("map-frame").style.setProperty(`--${side}`, block[side].length);
    byId(`${side}-named`).classList.toggle("roomy", block[side].length <= (side === "rows" ? 18 : 24));
    show(`${side}-named`, block[side].map(([code, name]) => html("div", { title: `${name} (${code})` }, html("span", {}, name))));
  }
  drawLegend(limits);
}

function placeCursor(row, column) {
  const frame = byId("map-frame"), cursor = byId("cursor");
  cursor.hidden = row === undefined;
  for (const name of frame.querySelectorAll(".chosen")) name.classList.remove("chosen");
  if (cursor.hidden) return;
  byId("rows-named").children[row].classList.add("chosen");
  byId("columns-named").children[column].classList.add("chosen");
  cursor.style.setProperty("--row", row);
  cursor.style.setProperty("--column", column);
  // Only the frame scrolls, so that the page stays where the reader is.
  const [cell, corner, { left, top }] = [cursor, byId("corner"), frame].map((node) => node.getBoundingClientRect());
  const beyond = (from, to, least, most) => (from < least - 1 || to > most + 1 ? (from + to - least - most) / 2 : 0);
  frame.scrollBy(beyond(cell.left, cell.right, corner.right, left + frame.clientWidth),
    beyond(cell.top, cell.bottom, corner.bottom, top + frame.clientHeight));
}

function placeUnder(event, block) {
  const box = byId("map").getBoundingClientRect();
  const row = Math.floor(((event.clientY - box.top) / box.height) * block.rows.length);
  const column = Math.floor(((event.clientX - box.left) / box.width) * block.columns.length);
  return block.rows[row] && block.columns[column] ? [row, column] : null;
}
