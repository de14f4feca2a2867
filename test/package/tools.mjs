import { join } from 'node:path';
import { run } from './installed.mjs';

const root = join(import.meta.dirname, 'tools');
let installing;

/** The folder that holds the packages of tools/package.json. */
export async function tools() {
  await (installing ??= run('npm install --no-save --include=dev --ignore-scripts', root));
  return join(root, 'node_modules');
}
