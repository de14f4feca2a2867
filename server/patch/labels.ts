// A label is a 32-bit hash, or 0 for none. Unequal values may share one, so it can suggest which items to
// compare, but never stands in for comparing them.
import { randomInt } from 'node:crypto';
import { isBranch, type Tree } from './tree';

export const MISSING = -1;
export const REPEATED = -2;

/** A list can hold only a few items this big, so their sizes tell them apart with no long pause. */
const MAX_HASHED_BYTES = 1 << 20;

/** Random, so that nobody can choose data that crowds one part of an index. */
const SCATTER = randomInt(2 ** 31) | 0;

/** The value that identifies a row, if it has one. For a key of several fields it is their label. */
export function idOf(row: Tree | undefined): Tree | undefined {
  if (!isBranch(row) || !row.shape) return undefined;
  const { idAt } = row.shape;
  if (typeof idAt !== 'number') return jointLabel(idAt.map((at) => row.values[at]));
  return idAt >= 0 ? row.values[idAt] : undefined;
}

export function jointLabel(fields: readonly Tree[]): number {
  return fields.reduce((sum: number, field) => mix(sum, contentLabel(field)), 4);
}

export function idLabel(row: Tree): number {
  const id = idOf(row);
  return id === undefined ? 0 : contentLabel(id);
}

export function contentLabel(tree: Tree): number {
  if (typeof tree === 'number') {
    const whole = Math.trunc(tree);
    return mix(mix(mix(1, whole | 0), (whole / 2 ** 32) | 0), ((tree - whole) * 2 ** 31) | 0) || 1;
  }
  if (typeof tree === 'string') {
    let sum = 2;
    for (let i = 0; i < tree.length; i++) sum = mix(sum, tree.charCodeAt(i));
    return sum || 1;
  }
  if (!isBranch(tree)) return tree === null ? 5 : tree ? 6 : 7;
  if (tree.label === 0) {
    let sum = mix(3, tree.bytes);
    const count = tree.bytes > MAX_HASHED_BYTES ? 0 : tree.values.length;
    for (let i = 0; i < count; i++) sum = mix(sum, contentLabel(tree.values[i]));
    tree.label = sum || 1;
  }
  return tree.label;
}

function mix(sum: number, part: number): number {
  const product = Math.imul(Math.imul(sum, 0x85ebca6b) ^ part, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Finds items by label. A Map would do, but takes several times as long, and longer still as it grows. */
export class Index {
  /** An open hash table: each label, then its item's place. */
  private readonly cells: Int32Array;
  private readonly mask: number;

  constructor(items: number) {
    const size = 2 << (32 - Math.clz32(items + (items >> 1)));
    this.cells = new Int32Array(size);
    this.mask = size - 2;
  }

  static of(items: readonly Tree[], label: (item: Tree) => number): Index {
    const index = new Index(items.length);
    for (let i = 0; i < items.length; i++) index.add(label(items[i]), i);
    return index;
  }

  add(label: number, place: number): void {
    if (label === 0) return;
    const cell = this.cell(label);
    this.cells[cell + 1] = this.cells[cell] === 0 ? place : REPEATED;
    this.cells[cell] = label;
  }

  /** The place of the only item with this label; else MISSING or REPEATED. */
  find(label: number): number {
    const cell = this.cell(label);
    return this.cells[cell] === 0 ? MISSING : this.cells[cell + 1];
  }

  /** As `find`, but each place is given out once: from then on its label counts as repeated. */
  take(label: number): number {
    const place = this.find(label);
    if (place >= 0) this.add(label, REPEATED);
    return place;
  }

  private cell(label: number): number {
    const { cells, mask } = this;
    let cell = mix(SCATTER, label) & mask;
    while (cells[cell] !== 0 && cells[cell] !== label) cell = (cell + 2) & mask;
    return cell;
  }
}
