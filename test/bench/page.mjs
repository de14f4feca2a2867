// Writes the `<!-- bench:name -->` blocks of docs/performance.md, and its chart, from the recorded runs.
import { readFileSync, writeFileSync } from 'node:fs';
import { drawChart } from './chart.mjs';
import { markdown } from './figures.mjs';
import { recorded } from './records.mjs';
import { combine } from './runs.mjs';

const PAGE = new URL('../../docs/performance.md', import.meta.url);
const CHART = new URL('performance.svg', PAGE);
const BLOCK = /(<!-- bench:([\w-]+) -->\n).*?(<!-- \/bench -->)/gs;

function machine(runs) {
  const distinct = (kind) => [...new Set(runs.flatMap((run) => run[kind]))];
  return `- Machine: ${distinct('machine').join('; ')}.\n- Software: ${distinct('versions').join(', ')}.`;
}

export function writePage(parts) {
  const records = parts.map(recorded).filter((runs) => runs.length > 0);
  const results = records.map(combine);
  const merged = (kind) => Object.assign({}, ...results.map((result) => result[kind]));
  const tables = { targets: results.flatMap(({ targets }) => targets), ...merged('tables') };
  const blocks = new Map(Object.entries(tables).map(([name, rows]) => [name, markdown(rows)]));
  blocks.set('machine', machine(records.flat()));

  const page = readFileSync(PAGE, 'utf8').replace(BLOCK, (old, start, name, end) => {
    const block = blocks.get(name);
    return blocks.delete(name) ? `${start}\n${block}\n\n${end}` : old;
  });
  writeFileSync(PAGE, page);
  writeFileSync(CHART, drawChart(merged('bars')));
  return { homeless: [...blocks.keys()] };
}
