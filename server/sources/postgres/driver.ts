// What a watch uses of `pg`. The app brings the driver, so nothing here imports it, or needs its types.
import type { Duplex } from 'node:stream';

export type Options = Record<string, unknown>;

export type Callback = (error: unknown, ...rest: unknown[]) => void;

export interface Client {
  /** The native driver has neither of these two. */
  connection?: { stream: Pick<Duplex, 'destroy' | 'pause' | 'resume'> };
  unref?(): void;
  connect(): Promise<unknown>;
  query(...args: unknown[]): unknown;
  end(): Promise<void>;
  on(event: 'error' | 'end', listener: () => void): unknown;
}

export interface Pool {
  options: Options;
  Client: { new (options: Options): Client; Query: new (options: Options) => Options };
  connect(...args: unknown[]): unknown;
  end(...args: unknown[]): unknown;
  on(event: 'acquire', listener: (client: Client) => void): unknown;
}

/** An app may have told the driver to parse any type in its own way. */
const AS_TEXT = { getTypeParser: () => String };

/** A query whose answer is at most one value, as text. */
export function question(text: string, values?: unknown[]): Options {
  return { text, values, rowMode: 'array', types: AS_TEXT };
}

export function answerOf(result: unknown): string {
  return (result as { rows?: string[][] }).rows?.[0]?.[0] ?? '';
}
