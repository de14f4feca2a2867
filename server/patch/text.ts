import { isAscii } from 'node:buffer';
import { ITEM_BYTES, type Job, spend } from './job';
import { isBig, isBranch, type Shape, type Tree } from './tree';

/** Past this length, a call into the runtime is quicker than a loop over the characters. */
const SHORT = 64;

/** What JSON may write with a backslash. */
const ESCAPED = /[^ !#-[\]-\ud7ff\ue000-\uffff]/;

/** Whether a character stands for itself in a JSON string, in one byte. */
function isPlain(code: number): boolean {
  return code >= 0x20 && code < 0x80 && code !== 0x22 && code !== 0x5c;
}

/** Counts, indexes and most ids: numbers whose digits are quick to find without making a string. */
function isCount(tree: Tree): tree is number {
  return typeof tree === 'number' && tree === (tree & 0x7fffffff);
}

function digits(count: number): number {
  let length = 1;
  for (let power = 10; power <= count; power *= 10) length++;
  return length;
}

/** The UTF-8 length of a tree's JSON text. */
export function byteLength(tree: Tree): number {
  if (isBranch(tree)) return tree.bytes;
  if (typeof tree !== 'string') return isCount(tree) ? digits(tree) : `${tree}`.length;
  let plain = 0;
  if (tree.length <= SHORT) while (plain < tree.length && isPlain(tree.charCodeAt(plain))) plain++;
  if (plain === tree.length) return plain + 2;
  return ESCAPED.test(tree) ? Buffer.byteLength(JSON.stringify(tree)) : Buffer.byteLength(tree) + 2;
}

/** What it costs a job to go through a tree once. */
export function effort(tree: Tree): number {
  return ITEM_BYTES + (isBranch(tree) ? tree.bytes : typeof tree === 'string' ? tree.length : 0);
}

/** The length of a container's JSON text without its values: its brackets, commas and keys. */
export function frameBytes(shape: Shape | undefined, count: number): number {
  return Math.max(count + 1, 2) + (shape?.bytes ?? 0);
}

export function* jsonOf(tree: Tree): Job<string> {
  const writer = new Writer(byteLength(tree));
  yield* writer.inSlices(tree);
  return writer.toString();
}

/** Writes JSON text of a known length into one buffer, which spares the collector a string for each piece. */
export class Writer {
  private readonly buffer: Buffer;
  private at = 0;

  constructor(bytes: number) {
    this.buffer = Buffer.allocUnsafe(bytes);
  }

  tree(tree: Tree): this {
    if (typeof tree === 'string') return this.quoted(tree);
    if (!isBranch(tree)) return isCount(tree) ? this.count(tree) : this.ascii(`${tree}`);
    const { shape, values } = tree;
    this.char(shape ? '{' : '[');
    for (let i = 0; i < values.length; i++) this.lead(shape, i).tree(values[i]);
    return this.char(shape ? '}' : ']');
  }

  /** As `tree`, for one that may be big. */
  *inSlices(tree: Tree): Job {
    if (!isBig(tree)) return void this.tree(tree);
    const { shape, values } = tree;
    this.char(shape ? '{' : '[');
    for (let i = 0; i < values.length; i++) {
      const { at } = this.lead(shape, i);
      if (isBig(values[i])) yield* this.inSlices(values[i]);
      else if (spend(this.tree(values[i]).at - at)) yield;
    }
    this.char(shape ? '}' : ']');
  }

  /** Writes what goes between a string's quotes. */
  escaped(text: string): this {
    const { buffer, at } = this;
    const { length } = text;
    let i = 0;
    if (length <= SHORT) {
      for (let code; i < length && isPlain((code = text.charCodeAt(i))); i++) buffer[at + i] = code;
    }
    this.at +=
      i === length ? length : buffer.write(ESCAPED.test(text) ? JSON.stringify(text).slice(1, -1) : text, at);
    return this;
  }

  ascii(text: string): this {
    const { buffer, at } = this;
    for (let i = 0; i < text.length; i++) buffer[at + i] = text.charCodeAt(i);
    this.at += text.length;
    return this;
  }

  char(char: string): this {
    this.buffer[this.at++] = char.charCodeAt(0);
    return this;
  }

  toString(): string {
    const bytes = this.buffer.subarray(0, this.at);
    // Decoding UTF-8 takes as long as writing it did, and ASCII needs only a copy.
    return bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
  }

  /** Writes what goes before a container's member. */
  private lead(shape: Shape | undefined, index: number): this {
    if (index > 0) this.char(',');
    return shape ? this.quoted(shape.keys[index]).char(':') : this;
  }

  private quoted(text: string): this {
    return this.char('"').escaped(text).char('"');
  }

  private count(count: number): this {
    const { buffer, at } = this;
    this.at += digits(count);
    for (let i = this.at - 1; i >= at; i--, count = (count / 10) | 0) buffer[i] = 0x30 + (count % 10);
    return this;
  }
}
