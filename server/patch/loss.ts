// What JSON drops without a word: it makes `{}` of a Map, a Set, a RegExp, an Error or a promise.
import { isThenable } from '../../protocol/json';
import { type Key, quotedPointer } from './path';

export type LossListener = (kind: string, path: readonly Key[]) => void;

const WAYS_OUT: Record<string, string> = {
  'a Map': 'Send Object.fromEntries(map) or [...map]',
  'a Set': 'Send [...set]',
  'a RegExp': 'Send its source, as a string',
  'an Error': 'Throw it, or send its message',
  'a promise': 'Await it',
};

/** What `value` is, if JSON would drop its content. */
export function lostKind(value: object): string | undefined {
  if (value instanceof Map) return 'a Map';
  if (value instanceof Set) return 'a Set';
  if (value instanceof RegExp) return 'a RegExp';
  if (value instanceof Error) return Object.keys(value).includes('message') ? undefined : 'an Error';
  return isThenable(value) ? 'a promise' : undefined;
}

/** For a value that has been through `JSON.stringify`, and so has no cycle. The diff finds them as it reads. */
export function findLosses(value: unknown, onLoss: LossListener, path: Key[] = []): void {
  if (typeof value !== 'object' || value === null) return;
  if (typeof (value as { toJSON?: unknown }).toJSON === 'function') return;
  const kind = lostKind(value);
  if (kind) return onLoss(kind, path);
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    path.push(key);
    findLosses((value as Record<Key, unknown>)[key], onLoss, path);
    path.pop();
  }
}

/** Warns once for each subject and kind, since every row of every poll may have the same fault. */
export class LossWarnings {
  private readonly given = new Set<string>();

  constructor(private readonly log: { warn(message: string): void }) {}

  /** `subject` begins a sentence, such as "The result of the model orders". */
  about(subject: string): LossListener {
    return (kind, path) => {
      const fault = `${subject} holds ${kind}`;
      if (this.given.has(fault)) return;
      this.given.add(fault);
      const place = path.length > 0 ? quotedPointer(path) : '"" (its root)';
      this.log.warn(`${fault} at ${place}, whose content JSON leaves out. ${WAYS_OUT[kind]}.`);
    };
  }
}
