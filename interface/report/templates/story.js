// One cell's story. Its sentences and figures are those of `quesnay explain`.
const figure = (amount, signed = false) => number(amount, DIGITS, signed);
const foldedAfter = (most, nodes, rest = "") => [nodes.slice(0, most),
  nodes.length > most && html("details", {}, html("summary", {}, `${nodes.length - most} more${rest}`), nodes.slice(most))];
const entry = (kind, amount, ...children) =>
  html("div", { class: `entry ${kind}` }, html("div", {}, children), html("div", { class: "figure" }, amount));
const citations = (sources) => foldedAfter(overview.most.sources, sources.map(({ text, place }) =>
  html("small", { class: "source" }, text && html("span", {}, text), html("cite", {}, place))));

function pullEntries(data, pulls) {
  const { pulls: most } = overview.most, rest = sum(pulls.slice(most).map(({ amount }) => amount));
  return foldedAfter(most, pulls.map(({ item, text, amount, sentences, sources }) => entry("part", figure(amount, true),
    html("span", {}, data.gaps.some(([gap]) => gap === item) ? link({ year: data.year, prices: data.prices, gap: item }, text) : text),
    sentences.map((sentence) => html("small", { class: "sentence" }, sentence)), citations(sources))), `, of ${figure(rest, true)} in all`);
}

const sumOf = (data, kind, parts, name, total) => html("div", { class: `sum ${kind}s` },
  parts.map(({ text, amount, sources, pulls }, i) =>
    [entry(kind, figure(amount, i > 0), html("span", {}, text), citations(sources)), pullEntries(data, pulls)]),
  entry("total", figure(total), name));

function storyBody(data, { parts, value, layers, band, notes }) {
  return [
    sumOf(data, "step", parts, band ? "Estimated value" : "Final value", value),
    band && html("p", { class: "band" }, `Error band: ${figure(band[0])} to ${figure(band[1])}.`),
    notes.map((note) => html("p", { class: "note" }, note)),
    layers.length && [html("h4", {}, "Its layers"),
      sumOf(data, "layer", layers, "At purchasers' prices", sum(layers.map(({ amount }) => amount)))],
  ];
}

const originBlock = (data, heading, story, further) =>
  [html("div", { class: "origin" }, html("h4", {}, "From ", heading), storyBody(data, story)), further];
const foreignOrigins = (data, { origins }) => origins.map((each) => originBlock(data, each.title, each, foreignOrigins(data, each)));

// The figures at current prices that a story started from. Their balancing is not split again.
function ownOrigins(codes, { years }) {
  return Promise.all(years.map(async (year) => {
    const data = await tableOf(year, "current"), place = located(data, codes), cell = place && cellAt(...place);
    const heading = link({ ...codes, year, prices: "current" }, `${yearName(year)} at current prices`);
    if (!cell) return html("div", { class: "origin" }, html("h4", {}, "From ", heading), html("p", { class: "note" }, absence(data)));
    const story = storyOf(data, place[0], cell), parts = story.parts.map((part) => ({ ...part, pulls: [] }));
    return originBlock(data, heading, { ...story, parts, layers: [] }, await ownOrigins(codes, story));
  }));
}

const absence = (data) => (data.omitted
  ? "The cell is empty, or was left out to keep the report small. The command quesnay explain has every cell."
  : "The cell is empty.");

async function toldStory(data, block, row, column) {
  const cell = cellAt(block, row, column), codes = placeOf(data, block, row, column);
  const story = cell && storyOf(data, block, cell), status = overview.status === "published" ? "" : ` (${overview.status})`;
  return [
    html("header", {}, html("h3", {}, cellName(block, row, column)), cell && html("p", { class: "value" }, figure(cell.value)),
      small(`${block.title} (${codes.row}, ${codes.column}), ${yearName(data.year)}, at ${BASES[data.prices].toLowerCase()}, in ${overview.units}`),
      small(`${overview.title}. Run ${overview.run_id}${status} of the dataset ${overview.dataset}.`),
      html("p", { class: "tools" }, link(codes, "Link to this cell"), html("button", { onclick: () => printAlone("explanation") }, "Print this cell"))),
    story ? [
      html("div", { class: "own" }, storyBody(data, story),
        story.parts.some(({ pulls }) => pulls.length) && small("The indented lines sum to the balancing step. Each figure is rounded on its own.")),
      await ownOrigins(codes, story), foreignOrigins(data, story),
    ] : html("p", { class: "note" }, absence(data)),
    html("div", { id: "path" }),
  ];
}

// One part of the page is laid out as a sheet. A story is shrunk if it would not fit on one.
const SHEET_HEIGHT = 920;
function printAlone(id) {
  const [part, top] = [byId(id), scrollY];
  part.classList.add("sheet");
  if (id === "explanation") part.style.zoom = Math.min(1, SHEET_HEIGHT / part.offsetHeight);
  addEventListener("afterprint", () => {
    part.classList.remove("sheet");
    part.style.zoom = "";
    scrollTo(0, top);
  }, { once: true });
  print();
}
