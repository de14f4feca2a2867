import { answerOf, question, type Client, type Options, type Pool } from './driver';

/** A connection that is silent for this long counts as lost. */
export const PATIENCE_MS = 10_000;

export const ONE_STATEMENT = { queryMode: 'extended' };

/** The pool's own settings, for a connection beside it. */
export function optionsOf({ options }: Pool): Options {
  return {
    ...options,
    // The pool hides it from a spread.
    password: options.password,
    application_name: 'ss-angular',
    connectionTimeoutMillis: PATIENCE_MS,
    query_timeout: PATIENCE_MS,
    binary: false,
  };
}

/** Says goodbye, but does not wait for an answer that a dead network would never bring. */
export function hangUp(client: Client): void {
  client.end().catch(() => {});
  setTimeout(() => client.connection?.stream.destroy(), 1000).unref();
}

/**
 * One of the watch's own connections, which opens when it is needed. It is not from the pool: a full pool must
 * not delay a notice, and a watch must not use up a small one.
 */
export class Connection {
  private current?: { client: Client; opened: Promise<unknown> };

  constructor(private readonly pool: Pool) {}

  get isOpen(): boolean {
    return this.current !== undefined;
  }

  /** Whether the driver can have the server refuse a text with more than one statement. Since pg 8.12 it can. */
  get canRefuseScripts(): boolean {
    return new this.pool.Client.Query(ONE_STATEMENT).queryMode !== undefined;
  }

  /** Only for one caller at a time. */
  async ask(text: string, values?: unknown[], more?: Options): Promise<string> {
    const { client, opened } = (this.current ??= this.open());
    try {
      await opened;
      return answerOf(await client.query({ ...question(text, values), ...more }));
    } catch (error) {
      // Only a statement that the server refused leaves a connection fit for the next.
      if (!isRefusal(error)) this.drop(client);
      throw error;
    }
  }

  close(): void {
    if (this.current) this.drop(this.current.client);
  }

  private open(): NonNullable<Connection['current']> {
    const client = new this.pool.Client(optionsOf(this.pool));
    let lose!: (error: Error) => void;
    // A client that is ended while it connects never says so.
    const lost = new Promise((_, reject) => (lose = reject));
    const opened = Promise.race([client.connect(), lost]);
    client.on('error', () => this.drop(client));
    client.on('end', () => lose(new Error('The connection was closed')));
    client.unref?.();
    opened.catch(() => this.drop(client));
    return { client, opened };
  }

  private drop(client: Client): void {
    if (this.current?.client !== client) return;
    this.current = undefined;
    hangUp(client);
  }
}

export const isRefusal = (error: unknown): boolean => (error as { severity?: string }).severity === 'ERROR';
