// Runs an app's modules. All of them, compiled or not, are kept in `require.cache`, so that each runs once.

import { isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import { notice } from '../notices';
import { compile, type Importer } from './compile';
import { heldWith, importsOf, isEsModule, needsCompiling, needsDecoding } from './graph';
import { createModule, internals, isJavaScript, isPackage, type NodeModule } from './node';
import { resolveAsNode, resolveImport } from './resolve';

interface Occasion {
  parent?: NodeModule;
  again?: boolean;
  main?: boolean;
}

type Body = (importer: Importer) => void | Promise<void>;

/** `require` gave up on an ES module that `import` can wait for. */
const NEEDS_IMPORT = /^ERR_REQUIRE_(ASYNC_MODULE|CYCLE_MODULE|ESM)$/;
/** Node found no such name in a CommonJS module, whose exports it only guesses. Nothing has run yet. */
const UNLINKED = /^Named export '.*' not found|^The requested module .* does not provide an export/;
const MISSING_NAME = /^The requested module '(.*)' does not provide an export named '(.*)'/;

const compiled = new WeakSet<NodeJS.Module>();
/** The imported modules that are being run, each with its end. */
const running = new Map<NodeModule, Promise<unknown>>();
const waitsFor = new WeakMap<NodeModule, Set<NodeModule>>();
let reruns = 0;

/** Exports that tsc's helpers will take for an ES module's. They stay live. */
function asNamespace(exports: unknown, more?: { default: unknown }): object {
  const source = Object(exports);
  const namespace = Object.defineProperty({}, '__esModule', { value: true });
  for (const name of Object.keys(source).filter((name) => name !== '__esModule' && !(more && name in more))) {
    Object.defineProperty(namespace, name, { enumerable: true, get: () => source[name] });
  }
  return Object.assign(namespace, more);
}

/** The exports themselves, to call, to set or to gain members later, which are their own default too. */
function asOwnDefault(exports: object): object {
  return new Proxy(exports, {
    get: (_, name) => (name === 'default' ? exports : Reflect.get(exports, name)),
  });
}

function importerFor(module: NodeModule): Importer {
  const from = module.filename;

  function namespaceOf(file: string, always = false): unknown {
    const cached = internals._cache[file];
    const exports = cached && compiled.has(cached) ? cached.exports : module.require(file);
    if (types.isModuleNamespaceObject(exports)) return asNamespace(exports);
    const isMarked = !file.endsWith('.json') && Object.hasOwn(Object(exports), '__esModule');
    // Of CommonJS that a compiler wrote, tsc takes `exports.default` for the default, and Node all the exports.
    if (isMarked && compiled.has(internals._cache[file]!)) return exports;
    if (isMarked && !isJavaScript(from)) return 'default' in exports ? exports : asOwnDefault(exports);
    return isMarked || always ? asNamespace(exports, { default: exports }) : exports;
  }

  async function prepare(name: string): Promise<void> {
    const file = resolveImport(name, from);
    if (!isBuiltin(file)) await importFile(file, { parent: module });
  }

  function resolve(name: string): string {
    const file = /^\.\.?\//.test(name) ? undefined : resolveImport(name, from);
    if (file && !isAbsolute(file)) return file.replace(/^(node:)?/, 'node:');
    return (file ? pathToFileURL(file) : new URL(name, pathToFileURL(from))).href;
  }

  return {
    prepare,
    exportsOf: (name) => namespaceOf(resolveImport(name, from)),
    async import(specifier) {
      const name = String(specifier);
      if (/^(data:|file:.*[?#])/.test(name)) return import(name);
      // Node runs a file anew for each query, which is how apps read one again.
      if (/^\.\.?\/.*\.[cm]?js\?/.test(name)) return import(resolve(name));
      // What follows the `import()` runs before the module does.
      await Promise.resolve();
      await prepare(name);
      return namespaceOf(resolveImport(name, from), true);
    },
    meta: { url: pathToFileURL(from).href, filename: from, dirname: dirname(from), resolve },
  };
}

export function isCompiled(module: NodeJS.Module): boolean {
  return compiled.has(module);
}

/** Compiles the module's file and runs it. Only one that `mayAwait` can await, or import what does. */
export function runCompiled(module: NodeModule, mayAwait: boolean): void | Promise<void> {
  const file = module.filename;
  compiled.add(module);
  // So that stacks name the lines of the source.
  process.setSourceMapsEnabled(true);
  const body = internals.prototype._compile.call(module, compile(file, mayAwait), file, 'commonjs') as Body;
  return body.call(module.exports, importerFor(module));
}

export async function evaluate(file: string, { parent, main }: Occasion): Promise<NodeModule> {
  const module = (internals._cache[file] = createModule(file, parent));
  if (main) process.mainModule = Object.assign(module, { id: '.' });
  try {
    if (parent) waitsFor.set(parent, new Set(waitsFor.get(parent)).add(module));
    const run = Promise.resolve().then(() => runCompiled(module, true));
    // A main file may await its own models, so nothing waits for a file that nothing imported.
    if (parent) running.set(module, run);
    await run;
    return Object.assign(module, { loaded: true });
  } catch (error) {
    delete internals._cache[file];
    throw error;
  } finally {
    running.delete(module);
    waitsFor.delete(module);
  }
}

/** Waits for a module that another has begun, unless that would close a circle. */
async function join(module: NodeModule, parent?: NodeModule): Promise<NodeModule> {
  const awaited = new Set([module]);
  for (const each of awaited) waitsFor.get(each)?.forEach((next) => awaited.add(next));
  if (parent && awaited.has(parent)) return module;
  if (parent) waitsFor.set(parent, new Set(waitsFor.get(parent)).add(module));
  await running.get(module);
  return module;
}

async function importByNode(file: string, query = ''): Promise<NodeModule> {
  const exports: unknown = await import(pathToFileURL(file).href + query);
  return (internals._cache[file] = Object.assign(createModule(file), { exports, loaded: true }));
}

async function loadByNode(file: string, { parent, again }: Occasion): Promise<NodeModule> {
  // Node never forgets an ES module, but it knows one by its whole URL.
  if (again && isEsModule(file)) return importByNode(file, `?run=${++reruns}`);
  try {
    const exports: unknown = (parent ?? createModule(dirname(file))).require(file);
    return internals._cache[file] ?? Object.assign(createModule(file), { exports });
  } catch (error) {
    if (!NEEDS_IMPORT.test(Object(error).code) || !(isPackage(file) || isEsModule(file))) throw error;
    return importByNode(file);
  }
}

/** Node knows all the names of an ES module, so one that it misses there is the app's mistake. */
function noticeMissingName(file: string, { message }: SyntaxError): void {
  const [, source, name] = MISSING_NAME.exec(message) ?? [];
  if (!source) return;
  // Node does not say which file asked.
  const targets = heldWith(file).flatMap((from) =>
    importsOf(from).filter((each) => each === resolveAsNode(source, from)),
  );
  // A module may pass on the exports of CommonJS.
  if (new Set(targets).size === 1 && isEsModule(targets[0]) && heldWith(targets[0]).every(isEsModule))
    notice(targets[0], `has no export named ${name}, so a file that imports it gets undefined`);
}

/** Resolves with the file's module, once that has run. */
export async function importFile(file: string, occasion: Occasion): Promise<NodeModule> {
  if (occasion.again) delete internals._cache[file];
  const cached = internals._cache[file];
  if (cached && (cached.loaded || compiled.has(cached))) return join(cached, occasion.parent);
  if (needsCompiling(file) || (occasion.again && needsDecoding(file))) return evaluate(file, occasion);
  try {
    return await loadByNode(file, occasion);
  } catch (error) {
    if (!(error instanceof SyntaxError && UNLINKED.test(error.message) && isEsModule(file))) throw error;
    noticeMissingName(file, error);
    return evaluate(file, occasion);
  }
}
