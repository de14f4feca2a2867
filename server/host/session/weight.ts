import { heapShare } from '../../budget';
import { weighText } from '../../patch/weight';

/** Copies of a session up to this weight are not worth counting. */
export const LIGHT = 8192;

const weights = new WeakMap<object, number>();

/** About what a JSON value takes of the heap, which for many small objects is far more than its text. */
function weigh(value: unknown): number {
  if (typeof value === 'string') return weighText(value);
  if (typeof value !== 'object' || value === null) return 8;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + weigh(item), 48);
  return Object.entries(value).reduce((sum, [key, member]) => sum + key.length + weigh(member), 64);
}

/** For a record, which never changes. */
export function weightOf(record: { data: object }): number {
  if (!weights.has(record)) weights.set(record, weigh(record.data));
  return weights.get(record)!;
}

/** A share of the heap that sessions draw on. None of them can take more than a quarter. */
export class Room {
  private readonly held = new Map<string, number>();
  private total = 0;

  constructor(private readonly bytes = heapShare(1 / 16)) {}

  /** Returns what gives the bytes back, or nothing if there is no room. `stretch` multiplies the limits. */
  take(id: string, bytes: number, stretch = 1): (() => void) | undefined {
    const limit = this.bytes * stretch;
    if (this.total >= limit || (this.held.get(id) ?? 0) >= limit / 4) return undefined;
    this.add(id, bytes);
    return () => this.add(id, -bytes);
  }

  private add(id: string, bytes: number): void {
    const held = (this.held.get(id) ?? 0) + bytes;
    if (held > 0) this.held.set(id, held);
    else this.held.delete(id);
    this.total += bytes;
  }
}
