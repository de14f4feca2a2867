import { CodedError } from '../../protocol/error';
import type { RowKey } from '../../protocol/models';
import { Finder } from './finder';
import type { LossListener } from './loss';
import { quotedPointer } from './path';
import { byteLength } from './text';
import { Branch, isBranch, placeOf, same, type Shape, type Tree } from './tree';
import { unwrap } from './unwrap';

/** Well within the stack, for every walk here and for `JSON.stringify` in a client. */
const MAX_DEPTH = 1000;

/** One large old value may be the guess for many small new ones, so the work spent on a guess is bounded. */
const MAX_SPARE_VALUES = 32;
const MAX_ROWS_SEARCHED_PER_ROW = 4;

const NONE: readonly never[] = [];
const { hasOwnProperty } = Object.prototype;

export interface Rules {
  /** What may identify a row, best first. */
  idNames: readonly RowKey[];
  maxBytes: number;
  onLoss?: LossListener;
}

/**
 * Copies a result as `JSON.stringify` would read it. Parts that equal `last` are shared with it and allocate
 * nothing, so a result whose JSON has not changed gives `last` itself.
 */
export function snapshot(result: unknown, last: Tree | undefined, rules: Rules): Tree {
  const reader = new Reader(rules);
  const tree = reader.read(result, '', last);
  if (tree === undefined) {
    throw new CodedError(
      'NOT_JSON',
      'The result has no JSON form at "" (its root). Return a value, or null.',
    );
  }
  reader.checkSize(byteLength(tree));
  return tree;
}

function findId(keys: readonly string[], idNames: readonly RowKey[]): Shape['idAt'] {
  for (const name of idNames) {
    if (typeof name === 'string') {
      if (keys.includes(name)) return keys.indexOf(name);
    } else if (name.every((field) => keys.includes(field))) return name.map((field) => keys.indexOf(field));
  }
  return -1;
}

class Reader {
  /** The containers that are being read, outermost first, and the key of each in its parent. */
  private readonly parents: object[] = [];
  private readonly path: (string | number)[] = [];
  /** The size of the containers read so far, so that a huge result is refused before it is all copied. */
  private bytes = 0;

  constructor(private readonly rules: Rules) {}

  /** `like` is a guess at the outcome. A bad guess costs only a copy. */
  read(input: unknown, key: string | number, like: Tree | undefined): Tree | undefined {
    const value = unwrap(input, key, this);
    if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
    if (typeof value === 'number') return Number.isFinite(value) ? value : null;
    if (typeof value === 'bigint') throw this.notJson(key, 'a BigInt', 'Make it a string or a number.');
    if (typeof value !== 'object') return undefined;

    const guess = isBranch(like) ? like : undefined;
    const { parents, path, bytes } = this;
    // Guesses are finite, so a cycle always outruns them.
    if (!guess && parents.includes(value)) throw this.cycle(key, value);
    if (parents.length === MAX_DEPTH) {
      throw this.notJson(key, `more than ${MAX_DEPTH} levels of nesting`, 'Flatten it.');
    }
    parents.push(value);
    path.push(key);
    const branch = Array.isArray(value)
      ? this.list(value, guess?.shape ? undefined : guess)
      : this.object(value as Record<string, unknown>, guess?.shape ? guess : undefined);
    parents.pop();
    path.pop();
    this.checkSize((this.bytes = bytes + branch.bytes));
    return branch;
  }

  lose(kind: string, key: string | number): void {
    this.rules.onLoss?.(kind, [...this.path, key].slice(1));
  }

  checkSize(bytes: number): void {
    if (bytes <= this.rules.maxBytes) return;
    throw new CodedError(
      'RESULT_TOO_BIG',
      `The result is more than ${this.rules.maxBytes} bytes of JSON. Return less of it, or raise the limit.`,
    );
  }

  private object(object: Record<string, unknown>, like: Branch | undefined): Branch {
    const likeKeys = like?.shape?.keys ?? NONE;
    const likeValues = like?.values ?? NONE;
    // Each stays undefined for as long as it would repeat the guess.
    let keys: string[] | undefined;
    let values: Tree[] | undefined;
    let count = 0;
    let next = 0;
    for (const key in object) {
      if (!hasOwnProperty.call(object, key)) continue;
      const input = object[key];
      const inPlace = count < likeKeys.length && likeKeys[count] === key;
      // One key that comes or goes shifts the rest, whose values are still worth sharing.
      const place = inPlace ? count : like?.shape ? placeOf(like.shape, key, next) : -1;
      const guess = place < 0 ? undefined : likeValues[place];
      if (place >= 0) next = place + 1;
      const value = input === guess ? guess : this.read(input, key, guess);
      if (value === undefined) continue;
      if (!inPlace) keys ??= likeKeys.slice(0, count);
      if (!inPlace || value !== guess) values ??= likeValues.slice(0, count + MAX_SPARE_VALUES);
      if (keys) keys[count] = key;
      if (values) values[count] = value;
      count++;
    }
    if (count < likeKeys.length) keys ??= likeKeys.slice(0, count);
    const shape = like && !keys ? like.shape : this.shape(keys ?? NONE);
    return this.branch(shape, values, count, like);
  }

  private list(list: unknown[], like: Branch | undefined): Branch {
    const { length } = list;
    this.checkSize(length * 2);
    const rows = like?.values ?? NONE;
    let values: Tree[] | undefined;
    const searchable = rows.length > 1 && rows.length <= length * MAX_ROWS_SEARCHED_PER_ROW;
    let finder: Finder | undefined;
    let next = 0;
    let astray = false;
    let value: Tree = null;
    for (let i = 0; i < length; i++, next++) {
      const input = list[i];
      const peeked: number = astray ? finder!.peek(input, next) : -1;
      astray = peeked >= 0 && peeked !== next;
      if (astray) next = peeked;
      // Past the old rows, the row before is the best guess: it has a shape to share.
      const guess: Tree = next < rows.length ? rows[next] : value;
      value = input === guess ? guess : (this.read(input, i, guess) ?? null);
      if (value !== guess && peeked < 0 && isBranch(value) && searchable) {
        // The rows that followed this one probably still do.
        const found = (finder ??= new Finder(rows)).find(value, next);
        astray = found !== next;
        if (found >= 0) next = found;
        // The copy of a row that has only moved can die young, which costs the collector nothing.
        if (found >= 0 && same(rows[found], value)) value = rows[found];
      }
      if (!values && (i >= rows.length || value !== rows[i])) values = rows.slice(0, length);
      if (values) values[i] = value;
    }
    return this.branch(undefined, values, length, like);
  }

  private shape(keys: readonly string[]): Shape {
    let bytes = 0;
    for (const key of keys) bytes += byteLength(key) + 1;
    return { keys, bytes, idAt: findId(keys, this.rules.idNames), places: undefined };
  }

  private branch(
    shape: Shape | undefined,
    changed: Tree[] | undefined,
    count: number,
    like?: Branch,
  ): Branch {
    if (like && !changed && count === like.values.length) return like;
    const values = changed ?? like?.values.slice(0, count) ?? [];
    if (values.length > count) values.length = count;
    const bracketsAndCommas = Math.max(count + 1, 2);
    let bytes = bracketsAndCommas + (shape?.bytes ?? 0);
    for (let i = 0; i < count; i++) this.checkSize((bytes += byteLength(values[i])));
    return new Branch(shape, values, bytes);
  }

  private cycle(key: string | number, value: object): CodedError {
    // The walk may have gone round more than once; the place to name is where it first came back.
    const chain = [...this.parents, value];
    const depth = chain.findIndex((parent, i) => chain.indexOf(parent) < i);
    const closing = this.path.splice(depth)[0] ?? key;
    return this.notJson(closing, 'a cycle', 'Leave out the reference that points back.');
  }

  private notJson(key: string | number, what: string, advice: string): CodedError {
    const place = quotedPointer([...this.path, key].slice(1));
    return new CodedError('NOT_JSON', `The result is not JSON: it holds ${what} at ${place}. ${advice}`);
  }
}
