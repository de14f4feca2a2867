import { CodedError } from '../../protocol/error';
import type { RowKey } from '../../protocol/models';
import type { LossListener } from './loss';
import { type Key, quotedPointer } from './path';
import { byteLength } from './text';
import type { Leaf, Shape } from './tree';
import { unwrap } from './unwrap';

/** Well within the stack, for every walk here and for `JSON.stringify` in a client. */
const MAX_DEPTH = 1000;

export interface Rules {
  /** What may identify a row, best first. */
  idNames: readonly RowKey[];
  maxBytes: number;
  /** How much that is new may be copied at once. What follows it is put on a tape. */
  eagerBytes: number;
  onLoss?: LossListener;
}

/** One pass over a result, which reads it as `JSON.stringify` would. It knows where it is, and what to refuse. */
export class Walk {
  /**
   * The containers that are being read, outermost first, and the key of each in its parent. Each starts with a
   * stand-in, since an empty list would change its kind at the first push, and V8 would then inline no push here.
   */
  private readonly parents: object[] = [this];
  private readonly path: Key[] = [''];

  constructor(private readonly rules: Rules) {}

  get depth(): number {
    return this.parents.length;
  }

  /** A leaf, a container that is yet to be read, or undefined for what JSON leaves out. */
  see(input: unknown, key: Key): Leaf | object | undefined {
    const value = unwrap(input, key, this);
    if (typeof value === 'object' || typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number') return Number.isFinite(value) ? value : null;
    if (typeof value === 'bigint') throw this.notJson(key, 'a BigInt', 'Make it a string or a number.');
    return undefined;
  }

  enter(container: object, key: Key, mayBeCycle: boolean): void {
    const { parents } = this;
    if (mayBeCycle && parents.includes(container)) throw this.cycle(key, container);
    if (parents.length > MAX_DEPTH) {
      throw this.notJson(key, `more than ${MAX_DEPTH} levels of nesting`, 'Flatten it.');
    }
    parents.push(container);
    this.path.push(key);
  }

  leave(): void {
    this.parents.pop();
    this.path.pop();
  }

  shape(keys: readonly string[]): Shape {
    let bytes = 0;
    for (const key of keys) bytes += byteLength(key) + 1;
    return { keys, bytes, idAt: findId(keys, this.rules.idNames), places: undefined };
  }

  lose(kind: string, key: Key): void {
    this.rules.onLoss?.(kind, this.keysTo(key));
  }

  checkSize(bytes: number): void {
    if (bytes <= this.rules.maxBytes) return;
    throw new CodedError(
      'RESULT_TOO_BIG',
      `The result is more than ${this.rules.maxBytes} bytes of JSON. Return less of it, or raise the limit.`,
    );
  }

  /** From the root, which has no key of its own. */
  private keysTo(key: Key): Key[] {
    return [...this.path, key].slice(2);
  }

  private cycle(key: Key, container: object): CodedError {
    // The walk may have gone round more than once; the place to name is where it first came back.
    const chain = [...this.parents, container];
    const depth = chain.findIndex((parent, i) => chain.indexOf(parent) < i);
    const closing = this.path.splice(depth)[0] ?? key;
    return this.notJson(closing, 'a cycle', 'Leave out the reference that points back.');
  }

  private notJson(key: Key, what: string, advice: string): CodedError {
    const place = quotedPointer(this.keysTo(key));
    return new CodedError('NOT_JSON', `The result is not JSON: it holds ${what} at ${place}. ${advice}`);
  }
}

function findId(keys: readonly string[], idNames: readonly RowKey[]): Shape['idAt'] {
  for (const name of idNames) {
    if (typeof name === 'string') {
      if (keys.includes(name)) return keys.indexOf(name);
    } else if (name.every((field) => keys.includes(field))) return name.map((field) => keys.indexOf(field));
  }
  return -1;
}
