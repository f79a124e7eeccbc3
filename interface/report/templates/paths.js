// The chosen cell and its row over all years.
let allPaths = null;
const PATH_DIGITS = { value: overview.decimals + 1, volume: overview.decimals + 1, price: 1 };

async function pathsOf({ block, row, column }) {
  const data = await (allPaths ??= inflate("paths"));
  return [column, null].map((code) => {
    const at = data.block.findIndex((name, i) => name === block && data.row_code[i] === row && data.col_code[i] === code);
    const figures = (name) => data[name][at].map((whole) => (whole === null ? (name === "value" ? 0 : null) : whole / 10 ** PATH_DIGITS[name]));
    return at < 0 ? null : Object.fromEntries(Object.keys(PATH_DIGITS).map((name) => [name, figures(name)]));
  });
}

// A line does not run across a break or a missing year. It is dotted to and from an estimate.
function pathChart(title, series, write) {
  const known = series.flatMap(([figures]) => figures).filter((each) => each !== null);
  if (!known.length) return null;
  const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)], y = scale(low, high, 76, 16);
  const joins = (i) => i > 0 && YEARS[i - 1] === YEARS[i] - 1 && !breakIn(YEARS[i]);
  const marks = (x) => series.flatMap(([figures, colour]) => YEARS.map((year, i) => figures[i] !== null && [
    joins(i) && figures[i - 1] !== null && svg("path", { d: `M${x(year - 1)} ${y(figures[i - 1])}L${x(year)} ${y(figures[i])}`,
      stroke: colour, "stroke-width": 1.5, "stroke-dasharray": isEstimated(year) || isEstimated(year - 1) ? "2 2" : "none" }),
    svg("circle", { cx: x(year), cy: y(figures[i]), r: isEstimated(year) ? 2.2 : 1.2, stroke: colour,
      fill: isEstimated(year) ? "#fff" : colour, class: isEstimated(year) ? "estimate" : "" })]));
  const describe = (year) => `${yearName(year)}: ${series.map(([figures]) => figures[YEARS.indexOf(year)])
    .map((each) => (each === null ? "none" : write(each))).join(", volume ")}`;
  return html("div", {}, small(title), small(describe(state.year)), yearChart(190, 98, 0, (x) => [
    svg("path", { d: `M0 ${y(0)}H190`, stroke: "#c8ced6" }), svg("path", { d: `M0 ${y(high || low)}H190`, stroke: "#e0e4e9" }),
    svg("text", { x: 2, y: high ? 12 : 73 }, `${high ? "highest" : "lowest"} ${write(high || low)}`), marks(x)], describe));
}

function pathTable(cell, row) {
  const columns = [cell, row].flatMap((path) => Object.entries(PATH_DIGITS).map(([name, digits]) => [path[name], digits]));
  return html("details", {}, html("summary", {}, "The figures"), html("div", { class: "scroll" },
    table(["Year", "Value", "Volume", "Price", "Row's value", "volume", "price"], YEARS.map((year, i) => html("tr", {},
      html("td", {}, yearName(year), breakIn(year) && small(`break: ${breakIn(year)}`)),
      columns.map(([figures, digits]) => figureCell(figures[i] === null ? "" : number(figures[i], digits))))))));
}

async function toldPath(block, codes) {
  const [cell, row] = await pathsOf(codes), reference = overview.reference_year;
  if (YEARS.length < 2) return [];
  if (!cell || !row) return small("This report has no path for the cell: it is empty in every year, or among the smallest of a large run.");
  const key = (colour, text) => html("span", {}, html("i", { style: { background: colour } }), text);
  return [
    html("h4", {}, "Over the years"),
    html("div", { class: "legend" }, key(BLUE, "Value"), reference && key(ORANGE, `Chained volume, in the money of ${reference}`)),
    html("div", { class: "paths" }, [[cell, "The cell"], [row, "Its row"]].map(([path, name]) => [
      pathChart(name, [[path.value, BLUE], ...(reference ? [[path.volume, ORANGE]] : [])], money),
      pathChart(`Price, ${reference} = 100`, [[path.price, "#566270"]], (price) => number(price, 1))])),
    small(`The row is ${block.row_total.replace("its row's", "the")}. `, YEARS.some(isEstimated) && "Hollow points are estimates. ",
      YEARS.some(breakIn) && "A dashed line is a break, across which levels do not compare."),
    pathTable(cell, row),
  ];
}
