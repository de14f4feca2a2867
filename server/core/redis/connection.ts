import { createClient } from 'redis';
import { headline } from '../../app/errors';
import type { App } from '../../contract';
import { within } from '../deadline';
import type { RedisAddress } from './config';

const RETRY_MS = 500;
const FAREWELL_MS = 1000;

/** A Redis connection that retries for ever, and fails each command at once while it is down. */
export class Redis {
  readonly client;
  /** Resolves when the first attempt to connect is over, however it went. */
  readonly tried: Promise<void>;
  private down = false;

  constructor({ url, host, port, pass, password, username, db }: RedisAddress, app: App, purpose: string) {
    const socket = { reconnectStrategy: () => RETRY_MS, ...(!url && { host, port: Number(port ?? 6379) }) };
    const database = db === undefined ? undefined : Number(db);
    const login = { username, password: pass ?? password };
    this.client = createClient({ url, socket, database, ...login, disableOfflineQueue: true });
    this.tried = new Promise((resolve) => this.client.once('ready', resolve).once('error', () => resolve()));
    this.client.on('error', (error: Error) => {
      if (!this.down) app.log.error(`Redis cannot be reached for ${purpose}: ${headline(error)}`);
      this.down = true;
    });
    this.client.on('ready', () => {
      if (this.down) app.log.info(`Redis is back for ${purpose}`);
      this.down = false;
    });
    // It rejects only when it is closed before it has ever connected.
    this.client.connect().catch(() => {});
  }

  /** Lets commands that were sent finish, unless Redis has stopped answering. */
  async close(): Promise<void> {
    await within(FAREWELL_MS, this.tried, () => {});
    if (this.client.isReady) await within(FAREWELL_MS, this.client.ping().then(Boolean, Boolean), Boolean);
    if (this.client.isOpen) this.client.destroy();
  }
}
