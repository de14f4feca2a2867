/** A JSON value as the tracker keeps it. It never changes, so versions share whatever they have in common. */
export type Tree = null | boolean | number | string | Branch;

/** An object, or without `keys` a list. */
export class Branch {
  /** The fingerprint, or 0 until one is asked for. */
  hash = 0;

  constructor(
    readonly keys: readonly string[] | undefined,
    readonly values: readonly Tree[],
    /** The UTF-8 length of its JSON text. */
    readonly bytes: number,
  ) {}
}

export function isBranch(tree: Tree | undefined): tree is Branch {
  return typeof tree === 'object' && tree !== null;
}

/** What identifies a row: the value of the first of `names` that it has. */
export function rowKey(row: Tree | undefined, names: readonly string[]): Tree | undefined {
  if (!isBranch(row) || !row.keys) return undefined;
  for (const name of names) {
    const at = row.keys.indexOf(name);
    if (at >= 0) return fingerprint(row.values[at]);
  }
  return undefined;
}

/**
 * A primitive that is the same for equal trees. Unequal trees may share one too, so it can suggest which items
 * to compare but never stand in for comparing them.
 */
export function fingerprint(tree: Tree): Tree {
  return isBranch(tree) ? hash(tree) : tree;
}

function hash(tree: Tree): number {
  if (!isBranch(tree)) return typeof tree === 'number' ? hashNumber(tree) : hashText(String(tree));
  if (tree.hash === 0) {
    let sum = tree.bytes;
    for (const value of tree.values) sum = mix(sum, hash(value));
    // 31 bits fit V8's small integers, which take no memory of their own.
    tree.hash = sum >> 1 || 1;
  }
  return tree.hash;
}

function hashText(text: string): number {
  let sum = 1;
  for (let i = 0; i < text.length; i++) sum = mix(sum, text.charCodeAt(i));
  return sum;
}

function hashNumber(number: number): number {
  return mix(mix(2, number | 0), ((number % 1) * 2 ** 31) | 0);
}

function mix(sum: number, part: number): number {
  const product = Math.imul(sum ^ part, 0x9e3779b1);
  return product ^ (product >>> 15);
}
