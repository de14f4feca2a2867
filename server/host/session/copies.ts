// One socket may have a thousand calls and links that each load its session. They must not each cost all of it.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { SessionRecord } from './record';
import { LIGHT, weightOf } from './weight';

const BYTES_PER_TURN = 2 << 20;

type Read = (id: string) => Promise<SessionRecord | undefined>;

/** Lets those who read one session share one record of it. */
export class SharedReads {
  private readonly unsent = new Map<string, ReturnType<Read>>();
  private readonly inUse = new Map<string, WeakRef<SessionRecord>>();
  private readonly collected = new FinalizationRegistry<string>((id) => {
    if (!this.inUse.get(id)?.deref()) this.inUse.delete(id);
  });

  constructor(private readonly fetch: Read) {}

  /** Joins only a read that has not been sent, since one that has could miss a write that the caller knows of. */
  read(id: string): ReturnType<Read> {
    if (!this.unsent.has(id)) this.unsent.set(id, this.send(id));
    return this.unsent.get(id)!;
  }

  private async send(id: string): ReturnType<Read> {
    await new Promise((resolve) => process.nextTick(resolve));
    this.unsent.delete(id);
    const record = await this.fetch(id);
    if (!record || weightOf(record) <= LIGHT) return record;
    const same = this.inUse.get(id)?.deref();
    if (isDeepStrictEqual(same, record)) return same;
    this.inUse.set(id, new WeakRef(record));
    this.collected.register(record, id);
    return record;
  }
}

/** Hands out heavy sessions a few in each turn of the event loop, so that quick requests end before more begin. */
export function paced(read: Read): Read {
  let handedOut = 0;
  let turn: Promise<unknown> | undefined;
  return async (id) => {
    for (;;) {
      const record = await read(id);
      if (!record || weightOf(record) <= LIGHT) return record;
      turn ??= nextTurn().then(() => ([handedOut, turn] = [0, undefined]));
      if (handedOut < BYTES_PER_TURN) {
        handedOut += weightOf(record);
        return record;
      }
      await turn;
    }
  };
}

/** Gives `session` a copy of the record's data. A heavy record's objects are copied only if the app looks at them. */
export function copyInto(session: object, record: SessionRecord): void {
  const open = { enumerable: true, configurable: true };
  for (const [name, shared] of Object.entries(record.data)) {
    if (name in session) continue;
    const set = (value: unknown): unknown => {
      Object.defineProperty(session, name, { ...open, writable: true, value });
      return value;
    };
    const get = (): unknown => set(structuredClone(shared));
    if (typeof shared !== 'object') set(shared);
    else if (weightOf(record) <= LIGHT) get();
    else Object.defineProperty(session, name, { ...open, get, set });
  }
}
