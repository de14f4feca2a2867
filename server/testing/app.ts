import { randomBytes } from 'node:crypto';
import type { AddressInfo, Server } from 'node:net';
import { dirname } from 'node:path';
import { Server as TlsServer } from 'node:tls';
import type { ConnectOptions } from 'ss-angular/client';
import { createHost } from '../equipped-host';
import type { Api } from '../host/api';
import { SessionCookie } from '../host/session/cookie';
import { cookieNameOf, secretsOf } from '../host/session/options';
import type { Session } from '../host/session/session';
import ss from '../socketstream';
import { Clients, type TestClient, type Visitor } from './client';
import { findEntry, runEntry, watchModules } from './entry';
import { Ports } from './ports';
import { wait } from './wait';

export interface AppOptions {
  /** Environment variables that hold until the app stops. `SS_ENV` is `test` unless it is named here. */
  env?: Record<string, string>;
  /** Milliseconds that each wait may take. By default 4,000, which is less than Jasmine gives a spec. */
  timeout?: number;
}

/** An app that is running in this process. */
export interface TestApp {
  /** Such as `http://127.0.0.1:40123`. */
  readonly url: string;
  /** The app's `ss.api`, with all that the app has added to it. */
  readonly api: Api;
  /** A client with a new session. It is closed when the app stops. */
  connect(visitor?: Visitor & ConnectOptions): Promise<TestClient>;
  /** The `Cookie` header of a new session, for `fetch`. */
  cookie(visitor?: Visitor): Promise<string>;
  /** Closes the clients, the host and every server that the app opened. Safe to call twice. */
  stop(): Promise<void>;
}

let running: string | undefined;

/** Returns a function that puts the variables back. */
function setEnv(variables: Record<string, string>): () => void {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  return () => {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
}

/** In place, because an ES module that has imported `ss` keeps that object for good. */
function renewHost(root: string): void {
  for (const name of Object.getOwnPropertyNames(ss)) Reflect.deleteProperty(ss, name);
  const host = createHost({ root: root.replaceAll('\\', '/') });
  Object.defineProperties(ss, Object.getOwnPropertyDescriptors(host));
}

/** Resolves with the app's address once its entry has run, and the server that it gave `ss.start` listens. */
async function boot(file: string, ports: Ports, timeout: number): Promise<{ url: string; path?: string }> {
  let server: Server | undefined;
  let path: string | undefined;
  ss.events.once('server:start', (started) => ({ httpServer: server, path } = started));
  await ports.run(() => runEntry(file));
  await wait(
    timeout,
    () => `${file} to call ${server ? 'listen() on its server' : 'ss.start(server)'}`,
    (resolve) => {
      const check = setInterval(() => server?.listening && resolve(server), 2);
      return () => clearInterval(check);
    },
  );
  const { port } = server?.address() as AddressInfo;
  return { url: `${server instanceof TlsServer ? 'https' : 'http'}://127.0.0.1:${port}`, path };
}

async function newCookie({ userId, session: members }: Visitor = {}): Promise<string> {
  const id = ss.session.create();
  const session = await new Promise<Session | undefined>((found) => ss.session.find(id, undefined, found));
  if (!session) throw new Error("The app's session store did not keep a new session. Is it running?");
  await Object.assign(session, members).setUserId(userId ?? session.userId);
  const { options } = ss.session;
  return new SessionCookie(cookieNameOf(options), secretsOf(options)).pairFor(id);
}

/**
 * Runs an app's entry file, by default `app.ts` or `app.js`, with `SS_ENV=test` and on a free loopback port
 * whichever one it names. The file's folder is the app's root. Each start has a new host.
 *
 * @example
 * const app = await startApp('app.ts');
 * const ann = await app.connect({ userId: 'ann' });
 * expect(await ann.linkModel('orders', { state: 'open' }).next()).toEqual([]);
 * await app.stop();
 */
export async function startApp(entry?: string | URL, options: AppOptions = {}): Promise<TestApp> {
  const { env, timeout = 4000 } = options;
  const file = findEntry(entry);
  if (running) throw new Error(`${running} is still running. Await its stop() before starting an app again`);
  running = file;

  const secret = process.env.SS_SESSION_SECRET || randomBytes(32).toString('base64url');
  const restoreEnv = setEnv({ SS_ENV: 'test', SS_SESSION_SECRET: secret, ...env });
  const forgetModules = watchModules(dirname(file));
  const ports = new Ports();
  let clients: Clients | undefined;
  let stopping: Promise<void> | undefined;

  async function stop(): Promise<void> {
    clients?.close();
    try {
      await ss.stop();
    } finally {
      await ports.close();
      forgetModules();
      restoreEnv();
      running = undefined;
    }
  }

  async function cookie(visitor?: Visitor): Promise<string> {
    if (stopping) throw new Error(`${file} has stopped. Use the app that the latest startApp() returned`);
    return newCookie(visitor);
  }

  try {
    renewHost(dirname(file));
    const { url, path } = await boot(file, ports, timeout);
    const own = (clients = new Clients(url, timeout));
    return {
      url,
      api: ss.api,
      cookie,
      async connect({ userId, session, ...options } = {}) {
        const headers = { cookie: await cookie({ userId, session }), ...options.headers };
        return own.connect({ path, ...options, headers });
      },
      stop: () => (stopping ??= stop()),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
