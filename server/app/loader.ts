import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { types } from 'node:util';
import type { createJiti } from 'jiti';
import { isObject } from '../../protocol/json';
import { encodingOf, readSource } from './source';

const TYPESCRIPT = ['.ts', '.mts', '.cts'];

/** Node gave up on a file that may still load once it is compiled: it awaits, or imports TypeScript. */
const NEEDS_COMPILING =
  /^(MODULE_NOT_FOUND|ERR_(MODULE_NOT_FOUND|REQUIRE_|UNKNOWN_FILE_EXT|UNSUPPORTED_DIR))/;

type Jiti = ReturnType<typeof createJiti>;

let jiti: Jiti | undefined;
let lastLoad: Promise<unknown> = Promise.resolve();

function compiler(): Jiti {
  const library = require('jiti') as typeof import('jiti');
  return (jiti ??= library.createJiti(__filename, { sourceMaps: true }));
}

/** Plug-ins such as ss-coffee add their extension to `require.extensions`. */
export function isLoadable(file: string): boolean {
  const extension = extname(file);
  if (/\.d\.[cm]?ts$/.test(file) || extension === '.json' || extension === '.node') return false;
  return [...TYPESCRIPT, '.mjs', '.cjs'].includes(extension) || extension in require.extensions;
}

function compile(file: string): unknown {
  return compiler().evalModule(readSource(file), { filename: file, async: true, forceTranspile: true });
}

/**
 * Node loads all that it can, and jiti shares its cache. So a module that app.js, a model and an action all
 * import is loaded once.
 */
export function loadNow(file: string, again = false): unknown {
  if (again) delete require.cache[file];
  if (encodingOf(readFileSync(file)) !== 'utf-8') return compile(file);
  if (TYPESCRIPT.includes(extname(file))) return compiler().import(file);
  try {
    const exports: unknown = require(file);
    // Node never forgets an ES module, so only a compiled copy can show an edit.
    if (!again || !types.isModuleNamespaceObject(exports)) return exports;
    delete require.cache[file];
  } catch (error) {
    const { code = '' } = Object(error) as NodeJS.ErrnoException;
    if (!again && !(error instanceof SyntaxError) && !NEEDS_COMPILING.test(code)) throw error;
    if (!/^\.[cm]?js$/.test(extname(file))) throw error;
  }
  return compile(file);
}

/** `export default { poll }` means what `module.exports = { poll }` does. */
function unwrapDefault(exports: unknown): unknown {
  const members = Object(exports) as Record<string, unknown>;
  return isObject(members.default) ? { ...members.default, ...members } : exports;
}

/** One file at a time: two that load together could each see a shared import half done. */
export function loadModule(file: string, again = false): Promise<unknown> {
  const loading = lastLoad.then(() => loadNow(file, again)).then(unwrapDefault);
  lastLoad = loading.catch(() => {});
  return loading;
}
