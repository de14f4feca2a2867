import { realpathSync } from 'node:fs';
import Module from 'node:module';
import { extname } from 'node:path';
import { unwrapDefault } from './default-export';
import { evaluate, importFile } from './modules/evaluate';
import { needsCompiling, needsDecoding } from './modules/graph';
import { installHooks } from './modules/hooks';
import { internals } from './modules/node';
import { notice } from './notices';

const SLOW_MS = 20_000;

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

async function loadInTurn(file: string, again: boolean): Promise<NodeJS.Module> {
  const warn = (): void =>
    notice(
      file,
      `has not loaded after ${SLOW_MS / 1000} s, and the app waits for it. Look for an await at the top level of it or its imports`,
    );
  const timer = setTimeout(warn, SLOW_MS).unref();
  try {
    return await loadNow(file, again);
  } finally {
    clearTimeout(timer);
  }
}

/** One file at a time: two that load together could each see the other half done. */
export function loadModule(file: string, again = false): Promise<unknown> {
  const loading = lastLoad.then(() => loadInTurn(file, again)).then(({ exports }) => unwrapDefault(exports));
  lastLoad = loading.catch(() => {});
  return loading;
}
