// The runs that docs/performance.md is written from: one file in records/ for each part.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import { fileURLToPath } from 'node:url';
import prettier from 'prettier';

const PEERS = ['socket.io', 'sharedb', 'fast-json-patch', 'jsondiffpatch', 'rfc6902'];

const fileOf = (part) => fileURLToPath(new URL(`records/${part}.json`, import.meta.url));

function versionOf(name, folder = '.') {
  const file = new URL(`${folder}/node_modules/${name}/package.json`, import.meta.url);
  return `${name} ${JSON.parse(readFileSync(file, 'utf8')).version}`;
}

function surroundings({ versions = [] }) {
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}`;
  return {
    machine: `${cores}, ${Math.round(os.totalmem() / 2 ** 30)} GB, ${os.type()} on ${os.arch()}`,
    versions: [
      `Node ${process.versions.node}`,
      ...['angular', 'ws'].map((name) => versionOf(name, '../..')),
      ...PEERS.map((name) => versionOf(name)),
      ...versions,
    ],
  };
}

export const recorded = (part) =>
  existsSync(fileOf(part)) ? JSON.parse(readFileSync(fileOf(part), 'utf8')) : [];

export async function record(part, runs) {
  const filepath = fileOf(part);
  const text = JSON.stringify(runs.map((run) => (run.machine ? run : { ...run, ...surroundings(run) })));
  const style = await prettier.resolveConfig(filepath);
  writeFileSync(filepath, await prettier.format(text, { ...style, filepath }));
}
