// Only for old apps.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readSource } from '../../../app/source';

export interface Manifest {
  version?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

/** The JSON file at `path` in `dir`, or in the nearest folder above it. */
export function findManifest(dir: string, path = 'package.json'): Manifest {
  const file = join(dir, path);
  if (!existsSync(file)) return dirname(dir) === dir ? {} : findManifest(dirname(dir), path);
  try {
    return Object(JSON.parse(readSource(file)));
  } catch {
    // Node and npm say what is wrong with it, where it matters.
    return {};
  }
}

/** Whether the app at `root` asks for SocketStream 0.4 or 0.5. */
export function asksForLater(root: string): boolean {
  const { dependencies, devDependencies } = findManifest(root);
  const range = dependencies?.socketstream ?? devDependencies?.socketstream;
  if (typeof range !== 'string') return false;
  const lineOf = (text = ''): number => Number(/^[^<]*?(?<![\d.])0\.(\d+)/.exec(text)?.[1]);
  // Such a range as `*` or `>=0.3` leaves the choice to npm.
  const isOpen = !lineOf(range) || /^\s*>[^<]*$/.test(range);
  const installed = isOpen ? findManifest(root, 'node_modules/socketstream/package.json').version : undefined;
  return [4, 5].includes(lineOf(installed ?? range));
}
