// What the loader needs to know of Node's own. Node 20 has no public hooks for `require`.

import { existsSync } from 'node:fs';
import Module from 'node:module';
import { dirname, join } from 'node:path';

export interface NodeModule extends NodeJS.Module {
  load(file: string): void;
  /** Runs the code as this module, and returns what it returns. */
  _compile(code: string, file: string, format?: string): unknown;
}

export const internals = Module as unknown as {
  new (id: string, parent?: NodeJS.Module): NodeModule;
  prototype: NodeModule;
  _cache: Record<string, NodeModule | undefined>;
  _extensions: Record<string, unknown>;
  _nodeModulePaths(dir: string): string[];
  _resolveFilename(name: string, parent?: NodeJS.Module | null, ...rest: unknown[]): string;
};

/** A module that has not run, and is not in the cache. */
export function createModule(file: string, parent?: NodeJS.Module): NodeModule {
  const paths = internals._nodeModulePaths(dirname(file));
  return Object.assign(new internals(file, parent), { filename: file, paths });
}

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(file);
}

export function isJavaScript(file: string): boolean {
  return /\.[cm]?js$/.test(file);
}

export function isPackage(file: string): boolean {
  return /(^|[/\\])node_modules[/\\]/.test(file);
}

/** The nearest file of this name, beside `file` or in a folder above it. */
export function findAbove(file: string, name: string): string | undefined {
  const dir = dirname(file);
  if (dir === file) return undefined;
  return existsSync(join(dir, name)) ? join(dir, name) : findAbove(dir, name);
}

/** What the file's extension or its package says that it is. Where neither does, its syntax decides. */
export function declaredFormat(file: string): string | undefined {
  if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file) ? 'module' : 'commonjs';
  const manifest = findAbove(file, 'package.json');
  return manifest && Module.createRequire(file)(manifest).type;
}
