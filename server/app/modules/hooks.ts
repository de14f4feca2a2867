// Teaches `require` what it would fail on or misread: TypeScript, tsconfig's paths, and other encodings.

import fs from 'node:fs';
import { decodeSource, encodingOf } from '../source';
import { runCompiled } from './evaluate';
import { importsOf, needsCompiling, needsDecoding } from './graph';
import { internals, isPackage, isTypeScript, type NodeModule } from './node';
import { resolveAsTsc } from './resolve';

let installed = false;

/** A package is left to Node, unless it ships TypeScript. */
function isOwn(file: string): boolean {
  return isTypeScript(file) || !(isPackage(file) || file.endsWith('.node'));
}

/** Whichever handler of `require.extensions` reads the file, CoffeeScript's too, gets `text`. */
function answerNextRead(file: string, text: string): () => void {
  const { readFileSync } = fs;
  const restore = (): void => void Object.assign(fs, { readFileSync });
  Object.assign(fs, {
    readFileSync(...args: Parameters<typeof readFileSync>) {
      if (args[0] !== file || !args[1]) return readFileSync(...args);
      restore();
      return text;
    },
  });
  return restore;
}

function loadOwn(module: NodeModule, file: string, load: NodeModule['load']): void {
  const bytes = fs.readFileSync(file);
  const decoded = decodeSource(bytes, file);
  const isUtf8 = encodingOf(bytes) === 'utf-8';
  module._compile = (code, ...rest) => {
    // Another tool's hook, such as Babel's or ts-node's, may have compiled it already.
    const isAsWritten = code === decoded || code === String(bytes);
    if (isAsWritten && needsCompiling(file)) return runCompiled(module, false);
    // Node reads a module's imports by itself, unless it has them already.
    const imports = needsDecoding(file) ? importsOf(file) : [];
    for (const each of imports) if (!internals._cache[each]) module.require(each);
    return internals.prototype._compile.call(module, isAsWritten && !isUtf8 ? decoded : code, ...rest);
  };
  const restore = isUtf8 ? undefined : answerNextRead(file, decoded);
  try {
    load.call(module, file);
  } finally {
    restore?.();
  }
}

export function installHooks(): void {
  if (installed) return;
  installed = true;
  const { load } = internals.prototype;
  const resolve = internals._resolveFilename;

  internals.prototype.load = function (file) {
    if (isOwn(file)) loadOwn(this, file, load);
    else load.call(this, file);
  };

  internals._resolveFilename = function (name, parent, ...rest) {
    try {
      return resolve.call(this, name, parent, ...rest);
    } catch (error) {
      const from = parent?.filename;
      const found = from && isOwn(from) && resolveAsTsc(name, from);
      if (found) return found;
      throw error;
    }
  };
}
