import { setTimeout as pause } from 'node:timers/promises';
import { messageOf, printable } from '../../app/errors';
import { heapShare } from '../../budget';
import type { App } from '../../contract';
import { within } from '../deadline';
import type { RedisSettings } from './config';
import { Dialer, type Client } from './dialer';
import { Line, REPLICA } from './line';

const RETRY_MS = 500;
const CONNECT_MS = 5000;
const FAREWELL_MS = 1000;

/** What may wait for one connection's replies, and what a command costs beside its arguments. */
const QUEUE_BYTES = heapShare(1 / 32);
const COMMAND_BYTES = 1024;

/** Where a host has several addresses, Node's error has only a code. */
const reasonOf = (error: unknown): string => printable(messageOf(error) || `${Object(error).code}`);

interface Hooks {
  /** Runs on each new connection. If it rejects, so has that attempt to connect. */
  prepare?(client: Client): Promise<unknown>;
  /** Called each time that Redis can be used, after it could not. */
  onReady?(): void;
}

/**
 * A way to Redis that mends itself, and fails each command at once while it is down.
 *
 * @example
 * const redis = new Redis(settings, app, 'leases');
 * await redis.run((client) => client.set(key, text), text.length);
 */
export class Redis {
  /** Resolves when the first attempt to connect is over, however it went. */
  readonly tried: Promise<void>;
  private readonly dialer: Dialer;
  private readonly closing = new AbortController();
  private readonly ended: Promise<void>;
  private line?: Line;
  private up = false;
  /** Commands wait for this, which is pending only while a connection is expected at any moment. */
  private attempt!: Promise<void>;
  private endAttempt!: () => void;
  private queued = 0;
  private trouble?: string;

  constructor(
    private readonly settings: RedisSettings,
    private readonly app: App,
    private readonly purpose: string,
    private readonly hooks: Hooks = {},
  ) {
    this.dialer = new Dialer(settings);
    this.tried = this.beginAttempt();
    this.ended = this.keepConnected();
  }

  /** `bytes` is the size of the command's arguments, where they can be large. */
  async run<T>(command: (client: Client) => Promise<T>, bytes = 0): Promise<T> {
    if (this.queued > QUEUE_BYTES) throw new Error('Too many commands are waiting for Redis');
    this.queued += COMMAND_BYTES + bytes;
    try {
      await this.attempt;
      if (!this.up) throw new Error(this.trouble ?? 'The connection to Redis is closed');
      return await this.line!.run(command);
    } finally {
      this.queued -= COMMAND_BYTES + bytes;
    }
  }

  /** Gives up the present connection, and makes another. */
  replace(cause: Error): void {
    if (this.up) this.line?.drop(cause);
  }

  /** Lets commands that were sent finish, unless Redis has stopped answering. */
  async close(): Promise<void> {
    await within(FAREWELL_MS, this.attempt, () => {});
    this.closing.abort();
    this.line?.drop(undefined);
    await this.ended;
  }

  private beginAttempt(): Promise<void> {
    return (this.attempt = new Promise((resolve) => (this.endAttempt = resolve)));
  }

  private async keepConnected(): Promise<void> {
    const { signal } = this.closing;
    for (let retries = 0; !signal.aborted; retries++) {
      const cause = await this.connect(() => (retries = 0)).catch((error: unknown) => error);
      this.up = false;
      const closed = this.line?.close();
      if (signal.aborted) await closed;
      else if (cause === REPLICA) void this.beginAttempt();
      else if (cause) {
        this.report(`Redis cannot be reached for ${this.purpose}: ${reasonOf(cause)}`);
        this.endAttempt();
        const delay = this.delayAfter(retries, cause as Error);
        if (delay === undefined)
          return this.app.log.error(`reconnectStrategy has given up on Redis for ${this.purpose}`);
        await pause(delay, undefined, { signal }).catch(() => {});
      }
    }
    this.endAttempt();
  }

  /** Rejects when the connection ends. Resolves if another kind of client is needed. */
  private async connect(onOpen: () => void): Promise<void> {
    const connectMs = this.settings.options.socket?.connectTimeout ?? CONNECT_MS;
    const wasOnReplica = this.line?.isReplica;
    const line = (this.line = new Line(this.dialer.make(), connectMs));
    const suits = await line.open(async () => {
      if (!(await this.dialer.suits(line.client))) return false;
      await this.hooks.prepare?.(line.client);
      return true;
    });
    if (!suits) return;
    this.up = true;
    onOpen();
    this.endAttempt();
    if (line.isReplica)
      this.report(`Redis for ${this.purpose} is a replica. Waiting for its address to lead to the primary`);
    else if (this.trouble) {
      this.app.log.info(`Redis is back for ${this.purpose}`);
      this.trouble = undefined;
    }
    if (!(line.isReplica && wasOnReplica)) this.hooks.onReady?.();
    await line.lost;
  }

  /** Says what is wrong once, and again only if that changes. */
  private report(trouble: string): void {
    if (trouble !== this.trouble) this.app.log.error(trouble);
    this.trouble = trouble;
  }

  /** Undefined if the app's `reconnectStrategy` gives up. */
  private delayAfter(retries: number, cause: Error): number | undefined {
    const strategy = this.settings.options.socket?.reconnectStrategy ?? RETRY_MS;
    try {
      const delay = typeof strategy === 'function' ? strategy(retries, cause) : strategy;
      if (delay === false || delay instanceof Error) return undefined;
      return typeof delay === 'number' ? delay : RETRY_MS;
    } catch (error) {
      this.app.log.error(`reconnectStrategy failed: ${reasonOf(error)}`);
      return RETRY_MS;
    }
  }
}
