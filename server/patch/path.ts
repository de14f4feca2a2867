import { byteLength, type Writer } from './text';

export type Key = string | number;

/** A key as a segment of a JSON Pointer. */
export function segment(key: string): string {
  return key.includes('~') || key.includes('/') ? key.replaceAll('~', '~0').replaceAll('/', '~1') : key;
}

/** The JSON Pointer for these keys, as a message shows it. */
export function quotedPointer(keys: readonly Key[]): string {
  const pointer = keys.map((key) => `/${segment(String(key))}`).join('');
  return JSON.stringify(pointer.length > 200 ? `${pointer.slice(0, 200)}…` : pointer);
}

/** A container's JSON Pointer; without a parent, the root. Most are only ever weighed, so it holds no text. */
export class Path {
  /** Its UTF-8 length inside a JSON string. */
  readonly bytes: number;

  constructor(
    private readonly parent?: Path,
    private readonly key: Key = '',
  ) {
    this.bytes = parent ? parent.bytesTo(key) : 0;
  }

  /** The length of the pointer to one of its members. */
  bytesTo(key: Key): number {
    return this.bytes + 1 + (typeof key === 'number' ? byteLength(key) : byteLength(segment(key)) - 2);
  }

  /** Writes the pointer to one of its members. */
  writeTo(key: Key, writer: Writer): Writer {
    this.parent?.writeTo(this.key, writer);
    writer.char('/');
    return typeof key === 'number' ? writer.tree(key) : writer.escaped(segment(key));
  }
}
