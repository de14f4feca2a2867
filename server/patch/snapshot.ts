import { CodedError } from '../../protocol/error';
import { Finder } from './finder';
import { ITEM_BYTES } from './job';
import type { Key } from './path';
import { Tape } from './tape';
import { byteLength, effort, frameBytes } from './text';
import { Branch, FEW_KEYS, isBranch, placeOf, same, type Shape, type Tree } from './tree';
import { type Rules, Walk } from './walk';

/** One large old value may be the guess for many small new ones, so the work spent on a guess is bounded. */
const MAX_SPARE_VALUES = 32;
const MAX_ROWS_SEARCHED_PER_ROW = 4;
/** So many rows running that were each found somewhere else show that the list has been shuffled. */
const SHUFFLE_LEAPS = 3;

const NONE: readonly never[] = [];
const { hasOwnProperty } = Object.prototype;

/**
 * Copies a result as `JSON.stringify` would read it. Parts that equal `last` are shared with it and allocate
 * nothing, so a result whose JSON has not changed gives `last` itself.
 *
 * The result has been read when this returns. If much of it is new, the copy is on a tape that has yet to be played.
 */
export function snapshot(result: unknown, last: Tree | undefined, rules: Rules): Tree | Tape {
  const walk = new Walk(rules);
  const reader = new Reader(walk, rules.eagerBytes);
  const tree = reader.read(result, '', last);
  if (tree === undefined) {
    throw new CodedError(
      'NOT_JSON',
      'The result has no JSON form at "" (its root). Return a value, or null.',
    );
  }
  walk.checkSize(byteLength(tree));
  return reader.tape ?? tree;
}

/**
 * How many of a long list's first rows show whether it will need the tape, so that it can be put there at once.
 * Where there are old rows it takes more, since a few new ones at the head say nothing of the rest.
 */
function sampleOf(length: number, oldLength: number): number {
  if (length < 4096) return -1;
  return oldLength === 0 ? 64 : length >> 5;
}

class Reader {
  /** Takes the rest of the result, once `eagerBytes` have been copied. */
  tape: Tape | undefined = undefined;
  /** The size of the containers read so far, so that a huge result is refused before it is all copied. */
  private bytes = 0;

  constructor(
    private readonly walk: Walk,
    private eagerBytes: number,
  ) {}

  /** `like` is a guess at the outcome. A bad guess costs only a copy. */
  read(input: unknown, key: Key, like: Tree | undefined): Tree | undefined {
    const { walk, bytes } = this;
    const value = walk.see(input, key);
    if (typeof value !== 'object' || value === null) return value;
    if (this.eagerBytes < 0) return this.onTape().add(value, key);

    const guess = isBranch(like) ? like : undefined;
    // Guesses are finite, so a cycle always outruns them.
    walk.enter(value, key, !guess);
    const branch = Array.isArray(value)
      ? this.list(value, guess?.shape ? undefined : guess)
      : this.object(value as Record<string, unknown>, guess?.shape ? guess : undefined);
    walk.leave();
    walk.checkSize((this.bytes = bytes + branch.bytes));
    return branch;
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
      // As in a list, the member before is the best guess at a new one in a dictionary.
      const guess = place >= 0 ? likeValues[place] : count > FEW_KEYS ? values?.[count - 1] : undefined;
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
    const shape = like && !keys ? like.shape : this.walk.shape(keys ?? NONE);
    return this.branch(shape, values, count, like);
  }

  private list(list: unknown[], like: Branch | undefined): Branch {
    const { length } = list;
    this.walk.checkSize(length * 2);
    const rows = like?.values ?? NONE;
    let values: Tree[] | undefined;
    const searchable = rows.length > 1 && rows.length <= length * MAX_ROWS_SEARCHED_PER_ROW;
    let finder: Finder | undefined;
    let next = 0;
    let astray = false;
    let leaps = 0;
    const { eagerBytes } = this;
    const sample = sampleOf(length, rows.length);
    let value: Tree = null;
    for (let i = 0; i < length; i++, next++) {
      if (i === sample && (eagerBytes - this.eagerBytes) * length > eagerBytes * i) this.eagerBytes = -1;
      const input = list[i];
      const peeked: number = astray && !this.tape ? finder!.peek(input, next) : -1;
      astray = peeked >= 0 && peeked !== next;
      if (astray) {
        next = peeked;
        // Its old self is far off in memory, so to compare them costs as much as a copy.
        this.eagerBytes -= effort(rows[next]);
      }
      // Past the old rows, or in a shuffle, the row before is the best guess: it is at hand, and has a shape to share.
      const guess: Tree = next < rows.length && (leaps < SHUFFLE_LEAPS || peeked >= 0) ? rows[next] : value;
      value = input === guess ? guess : (this.read(input, i, guess) ?? null);
      if (value !== guess && peeked < 0 && isBranch(value) && searchable && !this.tape) {
        // The rows that followed this one probably still do.
        const found = (finder ??= new Finder(rows)).find(value, next);
        astray = found !== next;
        leaps = astray && found >= 0 ? leaps + 1 : 0;
        if (found >= 0) next = found;
        // The copy of a row that has only moved can die young, which costs the collector nothing.
        if (found >= 0 && same(rows[found], value)) value = rows[found];
      }
      if (!values && (i >= rows.length || value !== rows[i])) values = rows.slice(0, length);
      if (values) values[i] = value;
    }
    return this.branch(undefined, values, length, like);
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
    let bytes = frameBytes(shape, count);
    this.eagerBytes -= ITEM_BYTES;
    for (let i = 0; i < count && this.eagerBytes >= 0; i++) {
      const value = values[i];
      if (!isBranch(value)) this.eagerBytes -= typeof value === 'string' ? value.length + 1 : ITEM_BYTES;
      if (this.eagerBytes >= 0) bytes += byteLength(value);
    }
    if (this.eagerBytes >= 0) return new Branch(shape, values, bytes);
    return this.onTape().addBegun(shape, values);
  }

  private onTape(): Tape {
    return (this.tape ??= new Tape(this.walk, this.bytes));
  }
}
