import { EventEmitter } from 'node:events';
import { PACKS_EVENT } from '../../protocol/packs';
import { readBundle } from '../bundle';
import type { App } from '../contract';
import { Core } from '../core';
import { createLog } from '../core/log';
import { sendEvent } from '../core/publish';
import { applySocketSettings } from '../core/socket/settings';
import type { Api, Host } from './api';
import { createAssets } from './assets';
import { createHttp, type HttpParts } from './http';
import { fitForSessions } from './http/http2';
import type { HttpSettings } from './http/settings';
import { Lifecycle } from './lifecycle';
import { Sessions } from './session';
import { chooseTransport } from './transports';

const { version } = require('ss-angular/package.json') as { version: string };

/** Makes `root`, `env` and `log` of the host the very ones of `api`, so that an app may replace either. */
function mirror<T extends object>(host: T, api: App): T & App {
  for (const name of ['root', 'env', 'log'] as const) {
    const set = (value: unknown): unknown => Object.assign(api, { [name]: value });
    Object.defineProperty(host, name, { enumerable: true, configurable: true, get: () => api[name], set });
  }
  return host as T & App;
}

/** A host, with what a tool needs to look on. */
export interface Assembly {
  host: Host;
  core: Core;
  loadSession: HttpParts['loadSession'];
}

/** Puts cookie sessions, HTTP and assets on a core of their own. */
export function assembleHost({ root, env }: Partial<Pick<App, 'root' | 'env'>>): Assembly {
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

  const http: HttpSettings = { basePath: '', trustProxy: false, static: {}, compress: true };
  const events = new EventEmitter();
  const core = new Core(api, { proxy: http, liveReload: () => lifecycle.liveReload });
  const sessions = new Sessions(api, http, core.roster, core.bus);
  const assets = createAssets(api, (e, ...p) => sendEvent(core.roster.visitors.values(), { e, p }), http);
  core.events.on('greet', (visitor) => {
    void assets.packs()?.then((packs) => sendEvent([visitor], { e: PACKS_EVENT, p: [packs] }));
  });
  const lifecycle: Lifecycle = new Lifecycle(api, { core, sessions, assets, events, http });
  const loadSession: HttpParts['loadSession'] = async (req, res) => {
    await lifecycle.ready;
    fitForSessions(res);
    await sessions.gate?.request(req, res);
  };

  api.client = { send: assets.send };
  api.session = sessions.api;
  api.publish = core.publish;
  assets.send('mod', 'socketstream', readBundle('socketstream'), { minified: true });
  assets.send('code', 'start', "require('socketstream')._start();");

  const host: Omit<Host, keyof App> = {
    version,
    api,
    events,
    client: assets.client,
    publish: api.publish,
    responders: core.responders.api,
    session: sessions.api,
    http: createHttp({
      app: api,
      settings: http,
      assets,
      isStarted: () => lifecycle.started,
      loadSession,
    }),
    ws: {
      set: (given) => lifecycle.configure('ss.ws.set()', () => applySocketSettings(core.settings, given)),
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
  return { host: mirror(host, api), core, loadSession };
}
