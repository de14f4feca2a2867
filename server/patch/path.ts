import { byteLength, type Writer } from './text';

/** A key as a segment of a JSON Pointer. */
export function segment(key: string): string {
  return key.includes('~') || key.includes('/') ? key.replaceAll('~', '~0').replaceAll('/', '~1') : key;
}

/** A JSON Pointer; without a parent, the root. Most are only ever weighed, so it holds no text of its own. */
export class Path {
  /** Its UTF-8 length inside a JSON string. */
  readonly bytes: number;
  private readonly last: string | number;

  constructor(
    private readonly parent?: Path,
    key: string | number = '',
  ) {
    this.last = typeof key === 'number' ? key : segment(key);
    const quotes = typeof key === 'number' ? 0 : 2;
    this.bytes = parent ? parent.bytes + 1 + byteLength(this.last) - quotes : 0;
  }

  write(writer: Writer): Writer {
    const { parent, last } = this;
    if (!parent) return writer;
    parent.write(writer).char('/');
    return typeof last === 'number' ? writer.tree(last) : writer.escaped(last);
  }
}
