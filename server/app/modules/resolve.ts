import { realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { declaredFormat, internals, isJavaScript } from './node';
import { aliasesOf } from './tsconfig';

const EXTENSIONS = ['', '.js', '.mjs', '.cjs', '.ts', '.tsx', '.mts', '.cts'];

function isPath(name: string): boolean {
  return /^\.\.?(\/|$)/.test(name) || isAbsolute(name);
}

/** The file that a path means to tsc: it may lack its extension, or say `.js` for `.ts`. */
function completed(path: string): string | undefined {
  const choices = [
    ...EXTENSIONS.map((extension) => path + extension),
    path.replace(/(?<=\.[cm]?)js$/, 'ts'),
    path.replace(/\.jsx?$/, '.tsx'),
  ];
  const found = choices.find((file) => !/\.d\.[cm]?ts$/.test(file) && isFile(file));
  return found && realpathSync(found);
}

/** A folder means the `main` of its package.json, or else its index. */
function entryOf(dir: string): string | undefined {
  const manifest = join(dir, 'package.json');
  const main: unknown = isFile(manifest) && createRequire(manifest)(manifest).main;
  const stems = typeof main === 'string' ? [main, join(main, 'index'), 'index'] : ['index'];
  return stems.map((stem) => completed(join(dir, stem))).find(Boolean);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that `from` means by a name, by tsc's rules for what is not a package. */
export function resolveAsTsc(name: string, from: string): string | undefined {
  if (isPath(name)) {
    const path = resolve(dirname(from), name);
    // The slash of `./db/` keeps it from meaning db.js.
    const file = /(^|\/)\.{0,2}$/.test(name) ? undefined : (completed(path) ?? completed(`${path}.json`));
    return file ?? entryOf(path);
  }
  // `"*": ["node_modules/*"]` means the package itself, whose `exports` only Node's rules obey.
  const installed = internals._nodeModulePaths(dirname(from)).map((dir) => join(dir, name));
  return [...aliasesOf(name, from), ...unbuiltTargetOf(name, from)]
    .filter((path) => !installed.includes(path))
    .map((path) => completed(path) ?? entryOf(path))
    .find((file) => file && file !== from);
}

/** Where the `imports` of package.json lead, if that file is not there, as what tsc would write is not. */
function unbuiltTargetOf(name: string, from: string): string[] {
  try {
    if (name.startsWith('#')) urlOf(name, from);
    return [];
  } catch (error) {
    const { url } = error as { url?: string };
    return url ? [fileURLToPath(url)] : [];
  }
}

function urlOf(name: string, from: string): URL {
  const { moduleResolve } = require('import-meta-resolve') as typeof import('import-meta-resolve');
  return moduleResolve(name, pathToFileURL(from), new Set(['node', 'import', 'module-sync']));
}

/** The file or built-in module that Node's own `import` would find. */
export function resolveAsNode(name: string, from: string): string | undefined {
  if (isBuiltin(name) || name.startsWith('data:')) return name;
  // ss-angular/register gives our host by this name, and only `require` asks it.
  if (name === 'socketstream') return undefined;
  try {
    return fileURLToPath(urlOf(name, from));
  } catch {
    return undefined;
  }
}

/** What an import in a compiled file means. Throws as `require` does. */
export function resolveImport(name: string, from: string): string {
  if (isBuiltin(name)) return name;
  // A package may have a build for `import` and one for `require`. We take the one that the file's neighbours get.
  const found = isJavaScript(from)
    ? (resolveAsNode(name, from) ?? resolveAsTsc(name, from))
    : (resolveAsTsc(name, from) ?? (declaredFormat(from) === 'module' && resolveAsNode(name, from)));
  try {
    return found || createRequire(from).resolve(name);
  } catch (error) {
    const forImportOnly = resolveAsNode(name, from);
    if (forImportOnly) return forImportOnly;
    throw error;
  }
}
