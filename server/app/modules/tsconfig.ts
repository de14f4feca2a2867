import { dirname, resolve } from 'node:path';
import type { CompilerOptions } from 'typescript';
import { notice } from '../notices';
import { readSource } from '../source';
import { findAbove, isPackage } from './node';

/** "No inputs were found", which is so because we list none. */
const NO_INPUTS = [18002, 18003];

const parsed = new Map<string, CompilerOptions>();

export function typescript(): typeof import('typescript') {
  return require('typescript');
}

function parse(file: string): CompilerOptions {
  const ts = typescript();
  const host = { ...ts.sys, readFile: readSource, readDirectory: () => [] };
  const { config, error } = ts.readConfigFile(file, readSource);
  const { options, errors } = ts.parseJsonConfigFileContent(config, host, dirname(file), undefined, file);
  for (const { code, messageText } of error ? [error] : errors) {
    const cause = ts.flattenDiagnosticMessageText(messageText, ' ');
    if (!NO_INPUTS.includes(code)) notice(file, `applies only in part: ${cause}`);
  }
  return options;
}

/** The options of the nearest tsconfig.json, with all that it extends. */
export function optionsFor(file: string): CompilerOptions | undefined {
  const config = isPackage(file) ? undefined : findAbove(file, 'tsconfig.json');
  if (config && !parsed.has(config)) parsed.set(config, parse(config));
  return config ? parsed.get(config) : undefined;
}

/** Where `paths` and `baseUrl` say to look for a name that `file` imports, in order. */
export function aliasesOf(name: string, file: string): string[] {
  const { paths = {}, baseUrl, pathsBasePath } = optionsFor(file) ?? {};
  const matches = Object.entries(paths).flatMap(([pattern, targets]) => {
    const [head, tail] = pattern.split('*');
    if (tail === undefined) return name === head ? [{ rank: name.length + 1, targets }] : [];
    if (!name.startsWith(head) || !name.slice(head.length).endsWith(tail)) return [];
    const star = name.slice(head.length, name.length - tail.length);
    return [{ rank: head.length, targets: targets.map((target) => target.replace('*', () => star)) }];
  });
  const [best] = matches.sort((a, b) => b.rank - a.rank);
  const mapped = best?.targets.map((target) => resolve(baseUrl ?? String(pathsBasePath), target));
  return mapped ?? (baseUrl ? [resolve(baseUrl, name)] : []);
}
