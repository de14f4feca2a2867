// What a part of the benchmark returns: `targets`, `tables` by name, and `bars` for the chart.

export function quantile(numbers, share) {
  return Float64Array.from(numbers).sort()[Math.min(numbers.length - 1, Math.floor(numbers.length * share))];
}

export const median = (numbers) => quantile(numbers, 0.5);

/** Three significant digits, and every digit before the point. */
export function figure(number) {
  const digits = Math.abs(number) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return number.toLocaleString('en-US', digits);
}

export const times = (ratio) => `${figure(ratio)}×`;

const target =
  (words, holds) =>
  (what, value, bound, unit = '×', note = '') => ({
    what,
    goal: `${words} ${figure(bound)}${unit}`,
    measured: `${figure(value)}${unit}${note && ` (${note})`}`,
    met: holds(value, bound),
  });

export const atMost = target('at most', (value, bound) => value <= bound);
export const atLeast = target('at least', (value, bound) => value >= bound);
export const under = target('under', (value, bound) => value < bound);
export const over = target('over', (value, bound) => value > bound);
export const exactly = target('exactly', (value, bound) => value === bound);

const textOf = (cell) => (typeof cell === 'number' ? figure(cell) : String(cell));
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** A part's result with nothing left out, and with each cell of its tables as the page shows it. */
export function inWords({ targets = [], tables = {}, bars = {}, versions }) {
  const texts = mapValues(tables, (rows) => rows.map((row) => mapValues(row, textOf)));
  return { targets, tables: texts, bars, versions };
}

/** Rows with the same keys as a Markdown table, which reads well in a terminal too. */
export function markdown(rows) {
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row))].map((cells) =>
    cells.map(textOf),
  );
  const widths = lines[0].map((_, i) => Math.max(3, ...lines.map((cells) => cells[i].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return lines
    .toSpliced(1, 0, rule)
    .map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}
