/** A JSON value as the tracker keeps it. It never changes, so versions share whatever they have in common. */
export type Tree = Leaf | Branch;
export type Leaf = null | boolean | number | string;

/** The keys of an object, which the rows of a list mostly share. */
export interface Shape {
  readonly keys: readonly string[];
  /** The UTF-8 length of the keys in JSON text, with their colons. */
  readonly bytes: number;
  /** The index of the key that identifies a row, or of each that do so together, or -1. */
  readonly idAt: number | readonly number[];
  /** The index of each key, once `placeOf` has needed it. */
  places: Map<string, number> | undefined;
}

/** An object with more is a dictionary: its members are much alike, and its keys are worth an index. */
export const FEW_KEYS = 32;

/** A part with no more JSON than this is handled in one piece, by plain recursion. */
export const PIECE_BYTES = 16 << 10;

/** An object, or without a shape a list. */
export class Branch {
  /** Its `contentLabel`, once that has been asked for. */
  label = 0;

  constructor(
    readonly shape: Shape | undefined,
    readonly values: readonly Tree[],
    /** The UTF-8 length of its JSON text. */
    readonly bytes: number,
  ) {}
}

export function isBranch(tree: Tree | undefined): tree is Branch {
  return typeof tree === 'object' && tree !== null;
}

/** Whether work on it should be able to pause between its members. */
export function isBig(tree: Tree | undefined): tree is Branch & { readonly isBig: true } {
  return isBranch(tree) && tree.bytes > PIECE_BYTES;
}

/** The index of a key, or -1. It is quickest where that is the `expected` one. */
export function placeOf(shape: Shape, key: string, expected: number): number {
  const { keys } = shape;
  if (expected < keys.length && keys[expected] === key) return expected;
  if (keys.length <= FEW_KEYS) return keys.indexOf(key);
  if (!shape.places) {
    shape.places = new Map();
    for (let i = 0; i < keys.length; i++) shape.places.set(keys[i], i);
  }
  return shape.places.get(key) ?? -1;
}

export function sameKeys({ keys: a }: Shape, { keys: b }: Shape): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Whether two trees have the same JSON text. */
export function same(a: Tree, b: Tree): boolean {
  if (a === b) return true;
  if (!isBranch(a) || !isBranch(b) || a.bytes !== b.bytes || a.values.length !== b.values.length)
    return false;
  if (a.shape && b.shape ? !sameKeys(a.shape, b.shape) : a.shape !== b.shape) return false;
  for (let i = 0; i < a.values.length; i++) if (!same(a.values[i], b.values[i])) return false;
  return true;
}
