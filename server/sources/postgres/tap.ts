import { AsyncResource } from 'node:async_hooks';
import type { Callback, Client, Options, Pool } from './driver';
import { Scopes, type Scope } from './scope';
import { isQuery, readsNothing } from './sql';

/** A query that a poll has sent. */
export interface Query {
  text: string;
  values: unknown[];
  scope: Scope;
}

/** Called as a statement is sent. What it returns is given the statement, or nothing if that is unknown. */
export type Listener = () => ((query?: Query) => void) | undefined;

const isCallback = (arg: unknown): arg is Callback => typeof arg === 'function';
const copy = (value: unknown): unknown => (Array.isArray(value) ? [...value] : value);

/**
 * The driver calls back from a socket's context, or from that of whoever freed a connection. A query that is
 * sent from there would be put down to another poll.
 */
const bound = (args: unknown[]): unknown[] =>
  args.map((arg) => (isCallback(arg) ? AsyncResource.bind(arg) : arg));

/** Tells `listener` of the statements that go through `pool`, and changes nothing about them. */
export function tapPool(pool: Pool, listener: Listener): void {
  const connect = pool.connect.bind(pool);
  const tapped = new WeakSet<Client>();
  pool.connect = (...args) => connect(...bound(args));
  pool.on('acquire', (client) => {
    if (!tapped.has(client)) tapClient(client, listener);
    tapped.add(client);
  });
}

function tapClient(client: Client, listener: Listener): void {
  const send = client.query.bind(client);
  const scopes = new Scopes(send);
  let sent = 0;

  client.query = (...given) => {
    const number = ++sent;
    const config = (typeof given[0] === 'string' ? { text: given[0] } : given[0]) as Options | null;
    // The driver takes a callback in either place.
    if (config?.callback && !config.submit && !given.some(isCallback)) given[2] = config.callback;
    const args = bound([...given]);
    const text = config?.text;
    if (typeof text === 'string') scopes.note(text);
    const tell = typeof text === 'string' && readsNothing(text) ? undefined : listener();
    if (!tell) return send(...args);
    // To ask for the scope is a query too, and after its first a transaction can no longer set its isolation level.
    if (typeof text !== 'string' || !isQuery(text)) return (tell(), send(...args));

    // The app may use its array again.
    const values = [args[1], config?.values].find(Array.isArray)?.map(copy) ?? [];
    const report = (scope?: Scope): void => tell(scope ? { text, values, scope } : undefined);
    const stretch = scopes.current;
    if (stretch.scope || config?.submit) return (report(stretch.scope), send(...args));

    /** Gives what the answer must wait for. It cannot wait if a later statement's would overtake it. */
    const settle = (error?: unknown): Promise<void> | undefined =>
      error || number < sent ? void report() : scopes.learn(stretch).then(report);
    const callback = args.findLast(isCallback);
    if (callback) {
      const last: Callback = (error, ...rest) => {
        const settled = settle(error);
        if (settled) void settled.then(() => process.nextTick(callback, error, ...rest));
        else callback(error, ...rest);
      };
      return send(...args.with(args.lastIndexOf(callback), last));
    }
    return (send(...args) as Promise<unknown>).then(
      (result) => settle()?.then(() => result) ?? result,
      (error: unknown) => (settle(error), Promise.reject(error)),
    );
  };
}
