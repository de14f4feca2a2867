import { randomBytes } from 'node:crypto';
import { hangUp, optionsOf, PATIENCE_MS } from './connection';
import { pgoutput, testDecoding, type Decoder, type Events, type Plugins } from './decoders';
import type { Client, Pool } from './driver';

/** What is used of `pg-logical-replication`. */
interface Library extends Plugins {
  LogicalReplicationService: new (options: object, config: object) => Service;
}

interface Service {
  subscribe(plugin: object, slot: string): Promise<unknown>;
  acknowledge(lsn: string, ping: boolean): Promise<unknown>;
  lastLsn(): string;
  on(event: 'start', listener: () => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
  on(event: 'heartbeat', listener: (lsn: string, time: number, mustAnswer: boolean) => void): unknown;
}

export interface StreamOptions {
  pool: Pool;
  publication: string | undefined;
  events: Events;
  /** Every commit from now on will be told. */
  started(): void;
  /** Called once, unless it is closed first. */
  lost(error: unknown): void;
}

const ACKNOWLEDGE_MS = 1000;
/** After this many messages, the rest of the process gets a turn. */
const SLICE = 500;
/** A new slot waits for the transactions that are open. The server would wait on after this process had died. */
const SLOT_WAIT_MS = 5000;

export function loadLibrary(): Library | undefined {
  try {
    return require('pg-logical-replication');
  } catch (error) {
    if ((error as { code?: string }).code !== 'MODULE_NOT_FOUND') throw error;
  }
}

/** The library confirms one byte more than it is told, and a server that shuts down waits for the exact number. */
function byteBefore(lsn: string): string | undefined {
  const [high, low] = lsn.split('/').map((half) => BigInt(`0x${half}`));
  const byte = (high << 32n) + low - 1n;
  return byte < 0n ? undefined : `${(byte >> 32n).toString(16)}/${BigInt.asUintN(32, byte).toString(16)}`;
}

/** Reads the log through a temporary slot, which the server drops when the connection ends, however it ends. */
export class Stream {
  private readonly service: Service;
  private readonly decoder: Decoder;
  private client?: Client;
  private timer?: NodeJS.Timeout;
  /** Pings since the server last sent anything. */
  private unanswered = 0;
  private messages = 0;
  private closed = false;

  constructor(
    library: Library,
    private readonly options: StreamOptions,
  ) {
    const { pool, publication, events } = options;
    this.decoder = publication ? pgoutput(library, events, publication) : testDecoding(library, events);
    // The stream is one query that never ends.
    this.service = new library.LogicalReplicationService(
      { ...optionsOf(pool), query_timeout: undefined },
      { acknowledge: { auto: false, timeoutSeconds: 0 } },
    );
    this.service.on('error', (error) => this.lose(error));
    this.service.on('start', () => this.begin());
    this.service.on('heartbeat', (lsn, _, mustAnswer) => {
      this.unanswered = 0;
      if (mustAnswer) this.acknowledge(lsn, false);
    });
    const plugin = { start: this.start.bind(this), parse: this.parse.bind(this) };
    this.service.subscribe(plugin, `ss_angular_${randomBytes(8).toString('hex')}`).then(
      () => this.lose(new Error('The server ended the stream')),
      (error) => this.lose(error),
    );
  }

  close(): void {
    this.closed = true;
    clearInterval(this.timer);
    if (this.client) hangUp(this.client);
  }

  private async start(client: Client, slot: string, lsn: string): Promise<unknown> {
    this.client = client;
    if (this.closed) return this.close();
    client.unref?.();
    const ask = (text: string): unknown => client.query({ text, query_timeout: SLOT_WAIT_MS + PATIENCE_MS });
    await ask(`set lock_timeout = ${SLOT_WAIT_MS}`);
    await ask(`CREATE_REPLICATION_SLOT ${slot} TEMPORARY LOGICAL ${this.decoder.name} NOEXPORT_SNAPSHOT`);
    return this.decoder.start(client, slot, lsn);
  }

  private begin(): void {
    if (this.closed) return;
    this.timer = setInterval(() => {
      if (++this.unanswered > (3 * PATIENCE_MS) / ACKNOWLEDGE_MS)
        this.lose(new Error('The stream fell silent'));
      // The server keeps its log on disk from the last point that was confirmed.
      else this.acknowledge(this.service.lastLsn(), true);
    }, ACKNOWLEDGE_MS).unref();
    this.options.started();
  }

  private acknowledge(lsn: string, ping: boolean): void {
    this.service.acknowledge(byteBefore(lsn) ?? '0/0', ping).catch((error) => this.lose(error));
  }

  private parse(message: Buffer): void {
    this.unanswered = 0;
    if (++this.messages % SLICE === 0) this.stepAside();
    try {
      if (!this.closed) this.decoder.decode(message);
    } catch (error) {
      this.lose(error);
    }
  }

  /** Node would read 2 MB of a backlog at a time, and each step of every poll would wait for that. */
  private stepAside(): void {
    const socket = this.client?.connection?.stream;
    socket?.pause();
    setImmediate(() => socket?.resume());
  }

  private lose(error: unknown): void {
    if (this.closed) return;
    this.close();
    this.options.lost(error);
  }
}
