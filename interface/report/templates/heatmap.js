// Blue against orange, which differ for colour-blind readers too; darker is larger.
const RAISED = ["#d6e6f2", "#92c0de", "#3f8ac0", "#0b4480"], LOWERED = ["#fee5c4", "#fdb863", "#dd7a12", "#8a4006"];
const UNMOVED = "#eceef1";
let layout = null;

function thresholds(block) {
  if (byId("measure").value === "share") return [0.001, 0.01, 0.05, 0.25];
  const top = 10 ** Math.max(1, Math.floor(Math.log10(Math.abs(block.ranked[0]?.move ?? 0))));
  return [top / 1000, top / 100, top / 10, top];
}

function colourOf(cell, limits) {
  const size = Math.abs(byId("measure").value === "share" ? cell.move / (cell.value - cell.move) : cell.move);
  return (cell.move > 0 ? RAISED : LOWERED)[limits.findLastIndex((limit) => size >= limit)] ?? UNMOVED;
}

function drawLegend(limits) {
  const isShare = byId("measure").value === "share";
  const name = (limit) => (isShare ? `${100 * limit}%` : number(limit, limit < 1 ? 2 : 0));
  const key = (background, text) => html("span", {}, html("i", { style: { background } }), text);
  show("legend", limits.map((limit, i) => key(LOWERED[i], `−${name(limit)}`)).reverse(), key(UNMOVED, "less"),
    limits.map((limit, i) => key(RAISED[i], `+${name(limit)}`)), key("#fff", view.data.omitted ? "empty or left out" : "empty"),
    html("span", {}, `Moves of at least this size${isShare ? "" : `, in ${overview.units}`}`));
}

// Names are drawn along each side that has room for them.
function layoutFor(block, width) {
  const rows = block.rows.length, columns = block.columns.length;
  const high = Math.min(32, Math.max(rows <= 130 ? 11 : 1, 780 / rows));
  const left = high < 9 ? 0 : Math.min(200, width * 0.34), wide = Math.min(64, (width - left) / columns);
  const top = wide < 8.5 ? 0 : 160;
  return { left, top, wide, high, width, height: top + rows * high };
}

function drawNames(pen, block) {
  const { left, top, wide, high } = layout;
  const cut = (text, room) => {
    let kept = text.slice(0, 60);
    while (kept && pen.measureText(`${kept}…`).width > room) kept = kept.slice(0, -1);
    return kept === text ? text : `${kept}…`;
  };
  Object.assign(pen, { fillStyle: "#39434f", textBaseline: "middle", textAlign: "right",
    font: `${Math.min(high, top ? wide : high) > 15 ? 11 : 9}px system-ui, sans-serif` });
  if (left) block.rows.forEach(([, name], i) => pen.fillText(cut(name, left - 6), left - 5, top + (i + 0.5) * high));
  pen.rotate(-Math.PI / 2);
  pen.textAlign = "left";
  if (top) block.columns.forEach(([, name], j) => pen.fillText(cut(name, top - 6), 5 - top, left + (j + 0.5) * wide));
}

function drawMap(block) {
  const canvas = byId("map"), density = Math.max(2, devicePixelRatio), limits = thresholds(block);
  layout = layoutFor(block, widthOf("map-frame"));
  const { left, top, wide, high, width, height } = layout, gap = Math.min(wide, high) > 6 ? 1 : 0;
  Object.assign(canvas, { width: width * density, height: height * density });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  for (const cell of block.cells.values()) {
    pen.fillStyle = colourOf(cell, limits);
    pen.fillRect(left + cell.column * wide, top + cell.row * high, wide - gap, high - gap);
  }
  drawNames(pen, block);
  drawLegend(limits);
}

function placeCursor(row, column) {
  const { left, top, wide, high, width, height } = layout;
  Object.assign(byId("cursor").style, {
    left: `${(100 * (left + column * wide)) / width}%`, width: `${(100 * wide) / width}%`,
    top: `${(100 * (top + row * high)) / height}%`, height: `${(100 * high) / height}%`,
  });
}

function placeUnder(event, block) {
  const box = byId("map").getBoundingClientRect(), zoom = layout.width / box.width;
  const row = Math.floor(((event.clientY - box.top) * zoom - layout.top) / layout.high);
  const column = Math.floor(((event.clientX - box.left) * zoom - layout.left) / layout.wide);
  return block.rows[row] && block.columns[column] ? [row, column] : null;
}
