// Unpack what tables.py packed. A story has parts, layers, a band, notes and origins, as in `explain`.
const MOST_KEPT = 8;
const unpacked = new Map();
const hasTable = (year, prices) => Boolean(byId(`table-${year}-${prices}`));
const amountOf = (whole) => whole / 10 ** DIGITS;
const sum = (figures) => figures.reduce((total, figure) => total + figure, 0);
const cellAt = (block, row, column) => block.cells.get(`${row} ${column}`);
const cellName = (block, row, column) => `${block.rows[row][1]} → ${block.columns[column][1]}`;
const placeOf = (data, block, row, column) =>
  ({ year: data.year, prices: data.prices, block: block.name, row: block.rows[row][0], column: block.columns[column][0] });

async function inflate(id) {
  const bytes = Uint8Array.from(atob(byId(id).textContent), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const LAYER_SOURCES = inflate("layer-sources");

function tableOf(year, prices) {
  const id = `table-${year}-${prices}`;
  const table = unpacked.get(id) ?? Promise.all([inflate(id), LAYER_SOURCES]).then(([data, layerSources]) =>
    ({ ...data, year, prices, layerSources, blocks: data.blocks.map((block) => withCells(data, block)) }));
  unpacked.delete(id);
  unpacked.set(id, table);
  if (unpacked.size > MOST_KEPT) unpacked.delete(unpacked.keys().next().value);
  return table;
}

function withCells({ shared, moving }, block) {
  const fields = block.cells, cells = new Map();
  fields.row.forEach((row, at) => {
    const steps = shared[fields.steps[at]].map(([step]) => step);
    const amounts = fields.amounts[at].map((whole, i) => whole + (steps[i] === "balance" ? sum(fields.pulls[at]) : 0));
    cells.set(`${row} ${fields.column[at]}`, {
      at, row, column: fields.column[at], steps, amounts, held: fields.held[at],
      value: amountOf(fields.value[at] + sum(amounts)),
      move: amountOf(sum(amounts.filter((_, i) => moving.includes(steps[i])))),
    });
  });
  const ranked = [...cells.values()].filter((cell) => cell.move).sort((a, b) => Math.abs(b.move) - Math.abs(a.move));
  return { ...block, fields, cells, ranked };
}

// The block, row and column of some codes, if the table has such lines.
function located(data, codes) {
  const block = data.blocks.find(({ name }) => name === codes.block);
  const [row, column] = [[block?.rows, codes.row], [block?.columns, codes.column]]
    .map(([lines, wanted]) => lines?.findIndex(([code]) => code === wanted) ?? -1);
  return row < 0 || column < 0 ? null : [block, row, column];
}

const textsOf = ({ shared }, id) => shared[id].map((each) => shared[each]);
const sourcesOf = (data, id, own) =>
  textsOf(data, id).map(([text, sheet, address]) => ({ text, place: `${data.shared[sheet]}, cell ${address || own}` }));
const partsOf = (data, parts) => parts.map(([text, whole, sources]) =>
  ({ text: data.shared[text], amount: amountOf(whole), sources: sourcesOf(data, sources), pulls: [] }));

function originOf(data, id) {
  const [title, whole, parts, notes, band, origins] = data.shared[id];
  return { title, value: amountOf(whole), parts: partsOf(data, parts), layers: [], band: band?.map(amountOf),
    notes: textsOf(data, notes), origins: origins.map((each) => originOf(data, each)) };
}

function storyOf(data, { fields }, { at, amounts, value }) {
  const pulls = fields.pulled_by[at].map((id, i) => {
    const [item, text, sentences, sources] = data.shared[data.constraints[id]];
    return { item, text, amount: amountOf(fields.pulls[at][i]), sentences: textsOf(data, sentences), sources: sourcesOf(data, sources) };
  });
  return {
    value,
    parts: data.shared[fields.steps[at]].map(([step, text], i) => ({ text, amount: amountOf(amounts[i]),
      sources: sourcesOf(data, fields.sources[at][i], fields.address[at]), pulls: step === "balance" ? pulls : [] })),
    layers: fields.layers[at].map((text, i) => ({ text: data.shared[text], amount: amountOf(fields.layer_amounts[at][i]) + (i ? 0 : value),
      sources: data.layerSources[fields.layer_sources[at][i]], pulls: [] })),
    band: fields.band[at]?.map(amountOf),
    notes: textsOf(data, fields.notes[at]),
    years: data.shared[fields.years[at]],
    origins: data.shared[fields.origins[at]].map((id) => originOf(data, id)),
  };
}

const gapsOf = (data) => data.gaps.map(([item, label, kind, outcome, whole, remaining, parts, notes, terms]) =>
  ({ data, item, label, kind, outcome, amount: amountOf(whole), remaining: amountOf(remaining), parts, notes, terms }));
