import { isBranch, type Tree } from './tree';

/** Past this length, a call into the runtime is quicker than a loop over the characters. */
const SHORT = 64;

/** Whether a character stands for itself in a JSON string, in one byte. */
function isPlain(code: number): boolean {
  return code >= 0x20 && code < 0x80 && code !== 0x22 && code !== 0x5c;
}

/** The UTF-8 length of a tree's JSON text. */
export function byteLength(tree: Tree): number {
  if (isBranch(tree)) return tree.bytes;
  if (typeof tree !== 'string') return String(tree).length;
  let plain = 0;
  if (tree.length <= SHORT) while (plain < tree.length && isPlain(tree.charCodeAt(plain))) plain++;
  return plain === tree.length ? plain + 2 : Buffer.byteLength(JSON.stringify(tree));
}

/** A key as a segment of a JSON Pointer. */
export function segment(key: string): string {
  return key.replaceAll('~', '~0').replaceAll('/', '~1');
}

/** Writes JSON text of a known length into one buffer, which spares the collector a string for each piece. */
export class Writer {
  private readonly buffer: Buffer;
  private at = 0;

  constructor(bytes: number) {
    this.buffer = Buffer.allocUnsafe(bytes);
  }

  /** Writes text that is JSON already. */
  raw(text: string): this {
    this.at += this.buffer.write(text, this.at);
    return this;
  }

  tree(tree: Tree): this {
    if (typeof tree === 'string') this.string(tree);
    else if (!isBranch(tree)) this.ascii(String(tree));
    else {
      const { keys, values } = tree;
      this.char(keys ? '{' : '[');
      for (let i = 0; i < values.length; i++) {
        if (i > 0) this.char(',');
        if (keys) this.string(keys[i]).char(':');
        this.tree(values[i]);
      }
      this.char(keys ? '}' : ']');
    }
    return this;
  }

  char(char: string): this {
    this.buffer[this.at++] = char.charCodeAt(0);
    return this;
  }

  toString(): string {
    return this.buffer.toString('utf8', 0, this.at);
  }

  private ascii(text: string): void {
    for (let i = 0; i < text.length; i++) this.buffer[this.at++] = text.charCodeAt(i);
  }

  private string(text: string): this {
    if (text.length > SHORT) return this.raw(JSON.stringify(text));
    const { buffer } = this;
    let { at } = this;
    buffer[at++] = 0x22;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (!isPlain(code)) return this.raw(JSON.stringify(text));
      buffer[at++] = code;
    }
    buffer[at++] = 0x22;
    this.at = at;
    return this;
  }
}
