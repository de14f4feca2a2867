import { isAscii } from 'node:buffer';
import { isBranch, type Tree } from './tree';

/** Past this length, a call into the runtime is quicker than a loop over the characters. */
const SHORT = 64;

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
  return plain === tree.length ? plain + 2 : Buffer.byteLength(JSON.stringify(tree));
}

/** Writes JSON text of a known length into one buffer, which spares the collector a string for each piece. */
export class Writer {
  private readonly buffer: Buffer;
  private at = 0;

  constructor(bytes: number) {
    this.buffer = Buffer.allocUnsafe(bytes);
  }

  tree(tree: Tree): this {
    if (typeof tree === 'string') return this.char('"').escaped(tree).char('"');
    if (!isBranch(tree)) return isCount(tree) ? this.count(tree) : this.ascii(`${tree}`);
    const { shape, values } = tree;
    this.char(shape ? '{' : '[');
    for (let i = 0; i < values.length; i++) {
      if (i > 0) this.char(',');
      if (shape) this.char('"').escaped(shape.keys[i]).char('"').char(':');
      this.tree(values[i]);
    }
    return this.char(shape ? '}' : ']');
  }

  /** Writes what goes between a string's quotes. */
  escaped(text: string): this {
    const { buffer, at } = this;
    const { length } = text;
    let i = 0;
    if (length <= SHORT) {
      for (let code; i < length && isPlain((code = text.charCodeAt(i))); i++) buffer[at + i] = code;
    }
    this.at += i === length ? length : buffer.write(JSON.stringify(text).slice(1, -1), at);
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

  private count(count: number): this {
    const { buffer, at } = this;
    this.at += digits(count);
    for (let i = this.at - 1; i >= at; i--, count = (count / 10) | 0) buffer[i] = 0x30 + (count % 10);
    return this;
  }
}
