import { isBranch, type Shape, type Tree } from './tree';

// What V8 takes for each, on a 64-bit machine.
const BRANCH_BYTES = 112;
const SHAPE_BYTES = 112;
const SLOT_BYTES = 8;
const HEADER_BYTES = 24;
/** A key of a big object, with its entry in the shape's index. */
const KEY_BYTES = 40;

const WIDE = /[^\0-\xff]/;

const weighText = (text: string): number => HEADER_BYTES + text.length * (WIDE.test(text) ? 2 : 1);

/** About how much of the heap a tree takes. Its JSON is no guide: it may be as big, or forty times smaller. */
export function weigh(tree: Tree, shapes = new Set<Shape>()): number {
  if (typeof tree === 'string') return weighText(tree);
  if (!isBranch(tree)) return typeof tree === 'number' && tree !== (tree | 0) ? HEADER_BYTES : 0;
  const { shape, values } = tree;
  let bytes = BRANCH_BYTES + values.length * SLOT_BYTES;
  if (shape && !shapes.has(shape)) {
    shapes.add(shape);
    bytes += SHAPE_BYTES + shape.keys.length * KEY_BYTES + shape.bytes;
  }
  for (const value of values) bytes += weigh(value, shapes);
  return bytes;
}
