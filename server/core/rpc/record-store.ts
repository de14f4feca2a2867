import { randomBytes } from 'node:crypto';

/** Where the records of calls are kept, as text. Whoever adds a key also has it forgotten, after `ms`. */
export interface RecordStore {
  /**
   * As last seen. It is another once the store may have lost a record before its time, so a call that has no
   * record was never run only if it was sent in the present epoch.
   */
  readonly epoch: string;
  readEpoch(): Promise<string>;
  /** False if the key is taken. */
  add(key: string, text: string, ms: number): Promise<boolean>;
  set(key: string, text: string, ms: number): Promise<unknown>;
  get(key: string): Promise<string | undefined>;
  forget(key: string): void;
}

export const newEpoch = (): string => randomBytes(9).toString('base64url');

/** The records of one process, which end with it. */
export function memoryRecords(): RecordStore {
  const texts = new Map<string, string>();
  const epoch = newEpoch();
  return {
    epoch,
    readEpoch: async () => epoch,
    add: async (key, text) => !texts.has(key) && Boolean(texts.set(key, text)),
    set: async (key, text) => texts.has(key) && texts.set(key, text),
    get: async (key) => texts.get(key),
    forget: (key) => void texts.delete(key),
  };
}
