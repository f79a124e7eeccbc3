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

// A name on as many lines as there is room for; the last is cut short if it must be.
function wrapped(pen, text, room, most) {
  const fits = (line) => pen.measureText(line).width <= room, lines = [];
  for (const word of text.slice(0, 160).split(" ")) {
    const joins = lines.length && (lines.length >= most || fits(`${lines.at(-1)} ${word}`));
    lines.push(joins ? `${lines.pop()} ${word}` : word);
  }
  return lines.map((line) => {
    if (fits(line)) return line;
    let kept = line.slice(0, Math.ceil((line.length * room) / pen.measureText(line).width));
    while (kept && !fits(`${kept}…`)) kept = kept.slice(0, -1);
    return `${kept}…`;
  });
}

function drawNames(pen, block) {
  const { left, top, wide, high } = layout, size = Math.min(high, top ? wide : high) > 15 ? 11 : 9;
  const write = (name, x, middle, room, depth) =>
    wrapped(pen, name, room - 6, Math.floor(depth / (size + 2))).forEach((line, i, lines) =>
      pen.fillText(line, x, middle + (i - (lines.length - 1) / 2) * (size + 1)));
  Object.assign(pen, { fillStyle: "#39434f", textBaseline: "middle", textAlign: "right", font: `${size}px system-ui, sans-serif` });
  if (left) block.rows.forEach(([, name], i) => write(name, left - 5, top + (i + 0.5) * high, left, high));
  pen.rotate(-Math.PI / 2);
  pen.textAlign = "left";
  if (top) block.columns.forEach(([, name], j) => write(name, 5 - top, left + (j + 0.5) * wide, top, wide));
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
