// Node loads every file that it can, because a file that Node and our compiler both loaded would run twice.
// It cannot call the compiler for an `import`, so whatever imports a compiled file is compiled too.

import { readFileSync } from 'node:fs';
import { extname, isAbsolute } from 'node:path';
import { decodeSource, encodingOf } from '../source';
import { isJavaScript, isPackage, isTypeScript } from './node';
import { type Outline, outlineOf } from './outline';
import { resolveAsNode, resolveAsTsc } from './resolve';

interface Member extends Partial<Outline> {
  isUtf8: boolean;
  /** Whether Node would fail on this file itself, or on finding what it imports. */
  isRefused: boolean;
  /** The files that it imports, at its start and later. */
  early: string[];
  late: string[];
}

const members = new Map<string, { bytes: Buffer; member: Member }>();

function examine(file: string, bytes: Buffer): Member {
  const outline = isJavaScript(file) ? outlineOf(file, decodeSource(bytes, file)) : undefined;
  const isUtf8 = encodingOf(bytes) === 'utf-8';
  const member: Member = { ...outline, isUtf8, isRefused: !!outline?.isIrregular, early: [], late: [] };
  for (const { name, isDynamic, hasAttributes } of outline?.imports ?? []) {
    const found = resolveAsNode(name, file);
    if (found && !isAbsolute(found)) continue;
    if (found && (isJavaScript(found) || hasAttributes || !extname(found)))
      member[isDynamic ? 'late' : 'early'].push(found);
    // A later import of what nobody can find may be of an optional package.
    else if (found || !isDynamic || resolveAsTsc(name, file)) member.isRefused = true;
  }
  return member;
}

function memberOf(file: string): Member {
  const bytes = readFileSync(file);
  const known = members.get(file);
  // What was missing may be there by now.
  if (known?.bytes.equals(bytes) && !known.member.isRefused) return known.member;
  const member = examine(file, bytes);
  members.set(file, { bytes, member });
  return member;
}

/** The app's files that Node's `import` reaches from this one. What CommonJS reaches goes through our hooks. */
function graphOf(file: string, next: (member: Member) => string[]): Map<string, Member> {
  const graph = new Map(isPackage(file) ? [] : [[file, memberOf(file)]]);
  for (const [path, member] of graph) {
    if (path !== file && !member.isModule) continue;
    for (const each of next(member))
      if (!graph.has(each) && !isPackage(each)) graph.set(each, memberOf(each));
  }
  return graph;
}

export function isEsModule(file: string): boolean {
  return !isPackage(file) && Boolean(memberOf(file).isModule);
}

/** The app's files that Node holds for good once it has run this one as an ES module. */
export function heldWith(file: string): string[] {
  return [...graphOf(file, ({ early }) => early).keys()];
}

/** The files that an ES module imports at its start, in order. */
export function importsOf(file: string): string[] {
  return memberOf(file).early;
}

/** Whether this is an ES module for which Node's `import` would misread a file, since it knows only UTF-8. */
export function needsDecoding(file: string): boolean {
  const graph = isEsModule(file) ? [...graphOf(file, ({ early }) => early).values()] : [];
  return graph.some(({ isUtf8 }) => !isUtf8);
}

export function needsCompiling(file: string): boolean {
  if (!isJavaScript(file)) return isTypeScript(file);
  const graph = [...graphOf(file, ({ early, late }) => [...early, ...late])];
  // Node takes a module's text from us only by way of `require`, which cannot await.
  const awaits = graph.some(([, member]) => member.awaits || member.late.length > 0);
  return graph.some(
    ([path, { isModule, isRefused, isUtf8 }]) =>
      (isRefused && (isModule || path === file)) || (awaits && isModule && !isUtf8),
  );
}
