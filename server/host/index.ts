import { EventEmitter } from 'node:events';
import { readBundle } from '../bundle';
import type { App, HostServices } from '../contract';
import { createLog } from '../core/log';
import type { HttpSettings } from '../core/proxy';
import { createPublish, sendEvent } from '../core/publish';
import { Bus } from '../core/publish/bus';
import { Refusals } from '../core/refusals';
import { Responders } from '../core/responders';
import { rpcResponder } from '../core/rpc';
import { Calls } from '../core/rpc/calls';
import { SOCKET_LIMITS } from '../core/socket/limits';
import { applySocketSettings, type SocketSettings } from '../core/socket/settings';
import { chooseTransport } from '../core/socket/transport';
import { Inspector } from '../inspector';
import type { Api, Host } from './api';
import { createAssets } from './assets';
import { createHttp, type HttpParts } from './http';
import { Lifecycle } from './lifecycle';
import { Sessions } from './session';
import { Presence } from './session/presence';

const { version } = require('ss-angular/package.json') as { version: string };

/** Makes `root`, `env` and `log` of the host the very ones of `api`, so that an app may replace either. */
function mirror<T extends object>(host: T, api: App): T & App {
  for (const name of ['root', 'env', 'log'] as const) {
    const set = (value: unknown): unknown => Object.assign(api, { [name]: value });
    Object.defineProperty(host, name, { enumerable: true, configurable: true, get: () => api[name], set });
  }
  return host as T & App;
}

/** A host that shares nothing with any other. It starts nothing until `start`. */
export function createHost({ root, env }: Partial<Pick<App, 'root' | 'env'>> = {}): Host {
  const api = {
    version,
    root: root ?? process.cwd().replaceAll('\\', '/'),
    env: env ?? (process.env.SS_ENV || process.env.NODE_ENV || 'development').toLowerCase(),
    log: createLog(),
    add(name: string, value: unknown): void {
      if (name in api) throw new Error(`ss.api.add cannot add "${name}": that name is taken`);
      api[name] = value;
    },
  } as Api;

  const http: HttpSettings = { trustProxy: false, static: {}, compress: true };
  const settings: SocketSettings = { origins: [], limits: { ...SOCKET_LIMITS } };
  const events = new EventEmitter();
  const bus = new Bus(api);
  const presence = new Presence();
  const calls = new Calls();
  const refusals = new Refusals();
  const sessions = new Sessions(api, http, presence, bus);
  const assets = createAssets(api, (e, ...p) => sendEvent(presence.visitors.values(), { e, p }));
  const services: HostServices = {
    signal: (topic, data) => bus.send(`signal ${topic}`, data),
    onSignal: (topic, listener) => bus.on(`signal ${topic}`, listener),
    onGap: (listener) => bus.onGap(listener),
    refused: refusals.count,
    get liveReload() {
      return lifecycle.servesPages && assets.liveReload;
    },
  };
  const responders = new Responders(api, services, rpcResponder(calls, settings.limits));
  const parts = { http, settings, events, bus, presence, calls, refusals, sessions, assets, responders };
  const loadSession: HttpParts['loadSession'] = async (req, res) => {
    await lifecycle.ready;
    await sessions.gate?.request(req, res);
  };
  const inspector = new Inspector({ app: api, http, presence, refusals, responders, loadSession });
  const lifecycle: Lifecycle = new Lifecycle(api, { ...parts, inspector });

  api.client = { send: assets.send };
  api.session = sessions.api;
  api.publish = createPublish(bus, presence);
  assets.send('mod', 'socketstream', readBundle('socketstream'), { minified: true });
  assets.send('code', 'start', "require('socketstream')._start();");

  const host: Omit<Host, keyof App> = {
    version,
    api,
    events,
    client: assets.client,
    publish: api.publish,
    responders: responders.api,
    session: sessions.api,
    inspector: inspector.api,
    metrics: inspector.metrics,
    http: createHttp({
      app: api,
      settings: http,
      assets,
      isStarted: () => lifecycle.started,
      loadSession,
    }),
    ws: {
      set: (given) => lifecycle.configure('ss.ws.set()', () => applySocketSettings(settings, given)),
      transport: {
        use: (choice, config) =>
          lifecycle.configure('ss.ws.transport.use()', () => {
            lifecycle.transport = chooseTransport(choice, config, api);
          }),
      },
    },
    start: (server) => lifecycle.start(server),
    stop: () => lifecycle.stop(),
  };
  return mirror(host, api);
}
