import { CodedError } from '../../protocol/error';
import type { Json } from '../../protocol/json';
import { isPointer } from '../../protocol/pointer';
import type { Link } from '../models/link';
import type { Backoff } from '../socket/backoff';
import { Connection } from '../socket/connection';
import type { ClientTransport } from '../socket/transport';
import { Calls, type Reply } from './calls';
import type { Published } from './copies';
import { Subscriptions } from './subscriptions';

/** A connection to one mounted model. Its functions need no `this`, so they can be passed around. */
export interface PushClient {
  /** Calls a method, as soon as there is a connection. If that drops before the reply, it rejects. */
  call<T = unknown>(method: string, ...params: unknown[]): Promise<T>;
  /** Follows the object or array at a JSON Pointer, until the link's `unlink`. */
  subscribe<T = unknown>(pointer: string, onValue?: (value: T) => void): Link<T>;
  close(): void;
}

export interface ConnectOptions {
  /**
   * Runs first on each connection, which has a new session: sign in here.
   * Subscriptions wait for the promise that it returns.
   */
  onConnect?(client: PushClient): unknown;
  /** Milliseconds to wait before connecting again, after this many failures in a row. */
  backoff?: Backoff;
  /** Milliseconds between checks that the server is still there. By default 25,000. */
  heartbeat?: number;
  /** In Node only: headers for the handshake, such as `origin`. */
  headers?: Record<string, string>;
  /** In Node only: the certificates to trust, in place of the usual ones. */
  ca?: string | Uint8Array;
}

export function socketUrl(url: string | URL, base?: string): string {
  try {
    const address = new URL(url, base).href.replace(/^http/, 'ws').replace(/#.*/, '');
    if (url && /^wss?:/.test(address)) return address;
  } catch {
    // Reported below, with the way out.
  }
  throw new TypeError(`connect needs the model's URL, such as ws://localhost:3000/chat, not ${url}`);
}

export function createClient(transport: ClientTransport, settings: ConnectOptions): PushClient {
  const { onConnect, backoff, heartbeat = 25_000 } = settings;
  if (!(heartbeat > 0 && heartbeat < 2 ** 31)) {
    throw new TypeError(`heartbeat must be a number of milliseconds above 0, not ${heartbeat}`);
  }
  const period = 2 * heartbeat;
  const closed = (): CodedError => new CodedError('CLOSED', 'The client has been closed');
  const calls = new Calls((text) => (connection.send(text), connection.state === 'open'));
  const subscriptions = new Subscriptions(calls);
  /** The timer of the connection that is open now. */
  let pings: ReturnType<typeof setInterval> | undefined;

  /** A page cannot see the server's pings. No model has this method, but an error is a sign of life too. */
  function probe(): void {
    calls.make('rpc.ping', [], () => connection.trust());
  }

  async function open(): Promise<void> {
    const mine = (pings = setInterval(probe, heartbeat));
    connection.expectMessagesEvery(period);
    connection.send('{"jsonrpc":"2.0","method":"rpc.forewarn"}');
    const greeted = (async () => onConnect?.(client))().catch(console.error);
    calls.sendWaiting();
    await greeted;
    if (pings === mine) subscriptions.resume();
  }

  function message(text: string): void {
    let received: Reply & { method?: string; params?: { 0?: Published[]; ms?: number } };
    try {
      received = JSON.parse(text) ?? {};
    } catch {
      return console.error(
        'push-model: the server sent a frame that is not JSON. Is the URL that of a mount?',
      );
    }
    if (received.method === 'PUB') subscriptions.receive(received.params?.[0] ?? [], text.length);
    else if (received.method === 'rpc.wait') connection.allowSilence((received.params?.ms ?? 0) / period);
    else calls.receive(received);
  }

  function stopPings(): void {
    clearInterval(pings);
    pings = undefined;
  }

  function drop(reason?: string): void {
    const error = new CodedError('DISCONNECTED', `The connection was lost${reason ? ` (${reason})` : ''}`);
    stopPings();
    calls.failSent(error);
    subscriptions.suspend(error);
  }

  const connection: Connection = new Connection(transport, { open, message, probe, drop }, backoff);
  connection.start();

  const client: PushClient = {
    call: <T>(method: string, ...params: unknown[]) =>
      new Promise<T>((resolve, reject) => {
        if (connection.state === 'closed') throw closed();
        calls.make(method, params, (error, result) => (error ? reject(error) : resolve(result as T)));
      }),

    subscribe<T>(pointer: string, onValue?: (value: T) => void) {
      if (connection.state === 'closed') throw closed();
      if (typeof pointer !== 'string' || !isPointer(pointer)) {
        throw new TypeError(
          `subscribe needs a JSON Pointer such as "/items", not ${JSON.stringify(pointer)}`,
        );
      }
      return subscriptions.link(pointer, onValue as (value: Json) => void) as Link<T>;
    },

    close() {
      connection.close();
      stopPings();
      calls.failAll(closed());
      subscriptions.suspend(closed(), true);
    },
  };
  return client;
}
