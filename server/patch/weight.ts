import { type Job, spend } from './job';
import { pagedBytes } from './pages';
import { effort } from './text';
import { type Branch, isBig, isBranch, type Shape, type Tree } from './tree';

// What V8 takes for each, on a 64-bit machine.
const BRANCH_BYTES = 112;
const SHAPE_BYTES = 112;
const SLOT_BYTES = 8;
const HEADER_BYTES = 24;
/** A key of a big object, with its entry in the shape's index. */
const KEY_BYTES = 40;

const WIDE = /[^\0-\xff]/;

export const weighText = (text: string): number =>
  HEADER_BYTES + pagedBytes(text.length * (WIDE.test(text) ? 2 : 1));

/** About how much of the heap a tree takes. Its JSON is no guide: it may be as big, or forty times smaller. */
export function* weigh(tree: Tree, shapes = new Set<Shape>()): Job<number> {
  if (!isBig(tree)) return weighPiece(tree, shapes);
  let bytes = weighFrame(tree, shapes);
  for (const value of tree.values) {
    bytes += isBig(value) ? yield* weigh(value, shapes) : weighPiece(value, shapes);
    if (spend(effort(value))) yield;
  }
  return bytes;
}

function weighPiece(tree: Tree, shapes: Set<Shape>): number {
  if (typeof tree === 'string') return weighText(tree);
  if (!isBranch(tree)) return typeof tree === 'number' && tree !== (tree | 0) ? HEADER_BYTES : 0;
  let bytes = weighFrame(tree, shapes);
  for (const value of tree.values) bytes += weighPiece(value, shapes);
  return bytes;
}

function weighFrame({ shape, values }: Branch, shapes: Set<Shape>): number {
  const bytes = BRANCH_BYTES + values.length * SLOT_BYTES;
  if (!shape || shapes.has(shape)) return bytes;
  shapes.add(shape);
  return bytes + SHAPE_BYTES + shape.keys.length * KEY_BYTES + shape.bytes;
}
