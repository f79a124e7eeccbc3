const breakIn = (year) => overview.breaks[year];
const breakLine = (x, height) => svg("path", { class: "break", d: `M${x} 0V${height}`, stroke: "#566270", "stroke-dasharray": "4 3" });

// A chart with one slot for each year. A click on a slot picks that year.
function yearChart(width, height, left, draw, describe) {
  const slot = (width - left) / YEARS.length, every = Math.ceil(44 / slot);
  const x = (year) => left + (YEARS.indexOf(year) + 0.5) * slot;
  const area = (year) => ({ x: x(year) - slot / 2, y: 0, width: slot, height: height - 16 });
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": YEARS.map(describe).join("; ") },
    svg("rect", { ...area(state.year), fill: "#fdf0cf" }),
    draw(x, Math.min(slot * 0.7, 36)),
    YEARS.filter(breakIn).map((year) => breakLine(x(year) - slot / 2, height - 16)),
    YEARS.filter((_, i) => i % every === 0).map((year) => svg("text",
      { x: Math.max(15, Math.min(x(year), width - 15)), y: height - 3, "text-anchor": "middle" }, String(year))),
    YEARS.map((year) => svg("rect", { ...area(year), class: "pick", onclick: () => go({ year }) },
      svg("title", {}, describe(year) + (breakIn(year) ? ` (break: ${breakIn(year)})` : "")))));
}

function yearBar(year, x, width, from, to, colour) {
  return svg("rect", {
    x: x - width / 2, width, y: Math.min(from, to), height: Math.max(Math.abs(to - from), 0.5),
    stroke: colour, fill: isEstimated(year) ? "#fff" : colour,
  });
}

function bars(rows) {
  const ends = [0, ...rows.flatMap((row) => [row.from, row.to])];
  const at = scale(Math.min(...ends), Math.max(...ends), 0, 100);
  return rows.map(({ name, from, to, text }) => html("div", { class: "bar" },
    html("span", {}, name),
    html("div", { class: "track" },
      html("i", { class: "zero", style: { left: `${at(0)}%` } }),
      html("i", { class: to < from ? "down" : "up",
        style: { left: `${at(Math.min(from, to))}%`, width: `${Math.abs(at(to) - at(from))}%` } })),
    html("span", { class: "figure" }, text)));
}

function drawTiles(year, facts) {
  const tile = (name, choices, text, detail) =>
    html("div", {}, small(name), html("b", {}, choices ? link({ year, ...choices }, text) : text), small(detail));
  const change = facts.gdp - facts.gdp_before, growth = facts.growth, most = facts.largest_move;
  show("tiles",
    tile(`GDP in ${yearName(year)}`, { at: "gdp" }, money(facts.gdp), `${overview.currency} at current prices`),
    overview.summary ? tile("Held to", null, overview.summary, "the dataset that this one adds up to") : tile(facts.estimated ? "Change from the starting year" : "Change from the IO table's GDP", { at: "gdp" },
      money(change, true), facts.gdp_before ? percent(change / facts.gdp_before) : ""),
    tile("Volume growth", { at: "volumes" }, growth === null ? "None" : percent(growth),
      growth === null ? "no volumes link it to the year before"
        : breakIn(year) ? `break: ${breakIn(year)}` : facts.published_growth === null ? "no published rate" : `the sources imply ${percent(facts.published_growth)}`),
    tile("Largest cell adjustment", most && { ...most, prices: "current" }, most ? money(most.amount, true) : "None",
      most ? `${overview.blocks[most.block]}: ${most.name}` : "no cell moved"));
}

function drawGapChart() {
  const width = 380;
  const charts = overview.kinds.flatMap(([kind, meaning]) => {
    const size = (year) => overview.years[year].kinds[kind] ?? 0, top = Math.max(...YEARS.map(size));
    if (!top) return [];
    const y = scale(0, top, 50, 6);
    return html("div", {}, html("h3", {}, `${capitalised(kind)}, at most ${money(top)}`, small(`${capitalised(meaning)}.`)),
      yearChart(width, 66, 0,
        (x, bar) => [svg("path", { d: `M0 50H${width}`, stroke: "#dde1e6" }),
          ...YEARS.filter(size).map((year) => yearBar(year, x(year), bar, y(0), y(size(year)), BLUE))],
        (year) => `${yearName(year)}: ${money(size(year))}`));
  });
  show("gap-chart", charts.length ? charts : "No gap was found in any year.",
    overview.summary && small(`The gaps against the accounts are in the report of the dataset ${overview.summary}.`));
}

function drawWaterfall(facts) {
  const end = (name, value) => html("div", { class: "bar end" },
    html("span", {}, name), html("span", { class: "figure" }, money(value)));
  let reached = 0;
  const steps = facts.waterfall.map(([name, amount]) =>
    ({ name, from: reached, to: (reached += amount), text: money(amount, true) }));
  if (overview.summary) {
    show("waterfall-about", `GDP is that of the dataset ${overview.summary}, whose report shows how it moved.`);
    return show("waterfall", end("GDP", facts.gdp));
  }
  show("waterfall-about", !steps.length ? "No kind of final demand changed its total."
    : (facts.estimated ? "This year has no IO table, so it starts from another year's tableau. " : "")
      + "Each bar is the change in one kind of final demand, at current prices, and starts where the last one ended. A rise in imports counts as negative.");
  show("waterfall",
    end(facts.estimated ? "GDP in the starting year" : "GDP in the IO table", facts.gdp_before), bars(steps),
    end(facts.meets_accounts ? "GDP in the accounts" : "GDP after balancing", facts.gdp));
}

function ticks(low, high) {
  const rough = (high - low || 0.01) / 5, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((times) => times * power >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function drawGrowth() {
  const ours = (year) => overview.years[year].growth, theirs = (year) => overview.years[year].published_growth;
  const years = YEARS.filter((year) => ours(year) !== null), both = years.filter((year) => theirs(year) !== null);
  if (!years.length) return show("growth-about", "No year of this run has volumes that link it to the year before.");
  const gap = (year) => Math.abs(ours(year) - theirs(year)), worst = both.toSorted((a, b) => gap(b) - gap(a))[0];
  show("growth-about", "Bars are the growth of GDP in the tableaux, a Laspeyres volume",
    years.some(isEstimated) ? "; hollow ones are estimates. " : ". ",
    !worst ? "The sources give no rate to compare it with."
      : "Diamonds are the rate that the publisher's figures imply: its own table of volumes, or else its GDP over its price index, which can differ a little from its headline rate. " + (gap(worst) < 5e-5
        ? "They agree to two decimals in every year."
        : `The widest gap is ${number(100 * gap(worst), 2)} percentage points, in ${yearName(worst)}.`));
  const rates = [0, ...years.map(ours), ...both.map(theirs)], lines = ticks(Math.min(...rates), Math.max(...rates));
  const y = scale(lines[0], lines.at(-1), 230, 10), width = widthOf("growth");
  show("growth", yearChart(width, 256, 46, (x, bar) => [
    ...lines.flatMap((rate) => [
      svg("path", { d: `M46 ${y(rate)}H${width}`, stroke: rate ? "#e6e9ed" : "#566270" }),
      svg("text", { x: 40, y: y(rate) + 4, "text-anchor": "end" }, percent(rate, 1))]),
    ...years.map((year) => yearBar(year, x(year), bar, y(0), y(ours(year)), isEstimated(year) ? BLUE : PALE)),
    ...both.map((year) => svg("path", { d: `M${x(year)} ${y(theirs(year)) - 5}l5 5l-5 5l-5 -5z`, fill: ORANGE })),
  ], (year) => `${yearName(year)}: ${ours(year) === null ? "no volume" : percent(ours(year))}`
    + (theirs(year) === null ? "" : `, the sources imply ${percent(theirs(year))}`)));
}

function drawBridgeGaps(facts) {
  show("bridge-about", facts.price_gaps.length
    ? "How much more (or less) a spending category's own price rose over the year than the prices of the commodities in it. These are the gaps that weigh most in money."
    : overview.has_bridge ? "No prices of categories are recorded for this year, so there is no gap to show."
      : "This run has no bridge.");
  show("bridge-gaps", bars(facts.price_gaps.map(([item, name, gap]) =>
    ({ name: item ? link({ year: state.year, prices: "previous_year", gap: item }, name) : name, from: 0, to: gap, text: percent(gap, 1) }))));
}

function driftCard(year, { codes, row, column, values }) {
  const { years } = overview.drift, at = years.indexOf(year), per100 = (i) => number(100 * values[i], 1);
  const x = scale(years[0], years.at(-1), 6, 274), y = scale(Math.min(0, ...values), Math.max(0, ...values), 70, 8);
  const line = (keep, dashes) => svg("polyline", { fill: "none", stroke: BLUE, "stroke-width": 2, "stroke-dasharray": dashes,
    points: years.flatMap((each, i) => (keep(each) ? [`${x(each)},${y(values[i])}`] : [])).join(" ") });
  const caption = (i, anchor) => svg("text", { x: x(years[i]), y: 86, "text-anchor": anchor }, `${yearName(years[i])}: ${per100(i)}`);
  return html("div", {}, html("h3", {}, link({ year, prices: "current", ...codes }, row), small(`used by ${column}`)),
    svg("svg", { viewBox: "0 0 280 90", role: "img", "aria-label": `From ${per100(0)} to ${per100(years.length - 1)}` },
      svg("path", { d: `M6 ${y(0)}H274`, stroke: "#c8ced6" }), line(() => true, "2 3"), line((each) => !isEstimated(each), "none"),
      years.slice(1).filter(breakIn).map((each) => breakLine(x(each - 0.5), 72)),
      at >= 0 && svg("circle", { cx: x(year), cy: y(values[at]), r: 4, fill: ORANGE }),
      caption(0, "start"), caption(years.length - 1, "end")),
    at >= 0 && small(`● ${yearName(year)}: ${per100(at)}`));
}

function drawDrift(year) {
  const { cells } = overview.drift;
  show("drift-about", cells.length
    ? "Input for each 100 of the industry's output, with price changes taken out (pseudo-fixed prices). These are the changes that weigh most in money."
      + (overview.drift.years.some(isEstimated) ? " Dotted lines are estimates." : "")
    : "No drift can be shown: no coefficient changed, or no volumes link two years with IO tables.");
  show("drift", cells.map((cell) => driftCard(year, cell)));
}

function drawCharts() {
  const year = state.year, facts = overview.years[year];
  for (const span of document.querySelectorAll(".year")) span.textContent = yearName(year);
  drawTiles(year, facts);
  drawGapChart();
  drawWaterfall(facts);
  drawGrowth();
  drawBridgeGaps(facts);
  drawDrift(year);
}
