import { realpathSync } from 'node:fs';
import Module from 'node:module';
import { extname } from 'node:path';
import { unwrapDefault } from './default-export';
import { evaluate, importFile } from './modules/evaluate';
import { needsCompiling, needsDecoding } from './modules/graph';
import { installHooks } from './modules/hooks';
import { internals } from './modules/node';

let lastLoad: Promise<unknown> = Promise.resolve();

/** Plug-ins such as ss-coffee add their extension to `require.extensions`. */
export function isLoadable(file: string): boolean {
  const extension = extname(file);
  if (/\.d\.[cm]?ts$/.test(file) || extension === '.json' || extension === '.node') return false;
  return /^\.([cm]?ts|[cm]js)$/.test(extension) || extension in internals._extensions;
}

/** Resolves with the file's module. With `again` the file runs anew, but not what it imports. */
export function loadNow(file: string, again = false): Promise<NodeJS.Module> {
  installHooks();
  return importFile(realpathSync(file), { again });
}

/** Runs the file as the process's main module. */
export async function loadMain(file: string): Promise<void> {
  installHooks();
  if (needsCompiling(file)) await evaluate(file, { main: true });
  else if (needsDecoding(file)) await importFile(file, {});
  else Module.runMain(file);
}

/** One file at a time: two that load together could each see the other half done. */
export function loadModule(file: string, again = false): Promise<unknown> {
  const loading = lastLoad.then(() => loadNow(file, again)).then(({ exports }) => unwrapDefault(exports));
  lastLoad = loading.catch(() => {});
  return loading;
}
