// Rewrites each `<!-- bench:name -->` block of docs/performance.md, and its chart.
import { readFileSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import { drawChart } from './chart.mjs';
import { markdown, verdicts } from './figures.mjs';

const PAGE = new URL('../../docs/performance.md', import.meta.url);
const CHART = new URL('performance.svg', PAGE);
const BLOCK = /(<!-- bench:([\w-]+) -->\n).*?(<!-- \/bench -->)/gs;
const PEERS = ['socket.io', 'sharedb', 'fast-json-patch', 'jsondiffpatch', 'rfc6902'];

function versionOf(name, folder = '.') {
  const file = new URL(`${folder}/node_modules/${name}/package.json`, import.meta.url);
  return `${name} ${JSON.parse(readFileSync(file, 'utf8')).version}`;
}

function machine(results) {
  const versions = [
    `Node ${process.versions.node}`,
    ...results.flatMap((result) => result.versions ?? []),
    ...['angular', 'ws'].map((name) => versionOf(name, '../..')),
    ...PEERS.map((name) => versionOf(name)),
  ];
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}`;
  return [
    `- Machine: ${cores}, ${Math.round(os.totalmem() / 2 ** 30)} GB, ${os.type()} on ${os.arch()}.`,
    `- Software: ${versions.join(', ')}.`,
  ].join('\n');
}

export function writePage(results) {
  const merged = (kind) => Object.assign({}, ...results.map((result) => result[kind]));
  const tables = { targets: verdicts(results.flatMap(({ targets }) => targets)), ...merged('tables') };
  const blocks = new Map(Object.entries(tables).map(([name, rows]) => [name, markdown(rows)]));
  blocks.set('machine', machine(results));

  const page = readFileSync(PAGE, 'utf8').replace(BLOCK, (_, start, name, end) => {
    const block = blocks.get(name);
    if (!blocks.delete(name)) throw new Error(`docs/performance.md has a block "${name}" that no part fills`);
    return `${start}\n${block}\n\n${end}`;
  });
  if (blocks.size > 0)
    throw new Error(`docs/performance.md lacks a block for ${[...blocks.keys()].join(', ')}`);
  writeFileSync(PAGE, page);
  writeFileSync(CHART, drawChart(merged('bars')));
  console.log('\nWrote docs/performance.md and docs/performance.svg.');
}
