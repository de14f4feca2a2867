import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Server as NetServer } from 'node:net';
import { Core } from '../core';
import { runMiddleware } from '../core/exchange';
import { serveWebSockets } from '../core/socket/websocket';
import { modelResponder } from '../models/responder';
import type { Api, Live, MountOptions } from './api';
import { dress } from './handshake';
import { Logins } from './logins';
import { shelvesOf } from './modules';
import { readOptions } from './options';
import { serveScript } from './script';

/** A mount that has not started, with what a tool needs to look on. */
export interface Assembly {
  core: Core;
  /** Runs the app's handshake middleware on an HTTP request. */
  loadSession(req: IncomingMessage, res: ServerResponse): Promise<void>;
  start(): Live;
}

/** Puts the app's own login and modules on a core of their own. */
export function assembleMount(server: Server, options: MountOptions): Assembly {
  if (!((server as unknown) instanceof NetServer)) {
    throw new TypeError(
      'mount() takes an http or https server: what app.listen() returns in Express and Koa, ' +
        'app.server in Fastify, or app.getHttpServer() in NestJS',
    );
  }
  const { root, log, handshake, redis, socket, models } = readOptions(options);
  const { authenticate, trustProxy = false, env = 'production' } = options;
  const api = {
    root: root ?? process.cwd(),
    env,
    log,
    // There is no page of ours to add code to.
    client: { send() {} },
    add: (name: string, value: unknown) => void Object.assign(api, { [name]: value }),
  } as unknown as Api;

  const core = new Core(api, {
    settings: socket,
    proxy: { trustProxy },
    liveReload: () => env === 'development',
    shelves: shelvesOf(api, options),
    expectsAnswers: true,
  });
  const logins = new Logins(
    core,
    { server, handshake, authenticate, timeout: models.timeout },
    models.recheck,
  );
  if (redis) core.bus.useRedis(redis);
  core.responders.api.add((_id, _config, ss, host) => modelResponder(models, ss, host));
  api.publish = core.publish;
  api.recheck = (userId) => logins.recheck(userId);

  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopping ??= core.stop());

  function start(): Live {
    try {
      core.start(logins);
      core.atStop(serveScript(server, `${socket.path}/client.js`));
      core.serve(server, { name: 'ws', serve: serveWebSockets });
    } catch (error) {
      void stop();
      throw error;
    }
    return { model: api.model, publish: api.publish, recheck: api.recheck, stop };
  }

  const loadSession: Assembly['loadSession'] = (req, res) =>
    new Promise((resolve, reject) => {
      dress(server, [req, res]);
      runMiddleware(handshake, [req, res], (error) => (error ? reject(error) : resolve()));
    });

  return { core, loadSession, start };
}
