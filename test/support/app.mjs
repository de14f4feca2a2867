import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import ssAngular from 'ss-angular';
import { connect } from 'ss-angular/client';
import WebSocket from 'ws';
import { createHost } from '#server/equipped-host';
import { folder, writeFiles } from './folder.mjs';
import { until } from './until.mjs';

const WIRED = Symbol.for('ss-angular specs');
globalThis[WIRED] ??= new Map();

/**
 * Files that export the spec's own objects, so that a model or an action can close over its variables. Their text
 * is the same in every app, as it is on the processes of a real one.
 */
function wire(root, dir, modules = {}) {
  for (const [name, exports] of Object.entries(modules)) {
    const file = `server/${dir}/${name}.js`;
    globalThis[WIRED].set(join(root, file), exports);
    writeFiles(root, {
      [file]: `module.exports = globalThis[Symbol.for('${WIRED.description}')].get(__filename);`,
    });
  }
}

/** The actions and middleware of an app with a login. */
const LOGIN = {
  rpc: {
    app: {
      actions(req, res) {
        req.use('session');
        return {
          login: (user) => (req.session.setUserId(user), res(true)),
          logout: () => (req.session.setUserId(null), res(true)),
          destroy: () => req.session.destroy(() => res(true)),
          whoami: () => res(req.session.userId ?? null),
          set: (key, value) => ((req.session[key] = value), req.session.save(() => res(true))),
          session: () => res({ ...req.session, id: req.session.id, cookie: undefined }),
          subscribe: (names) => req.session.channel.subscribe(names, () => res(true)),
          socketId: () => res(req.socketId),
        };
      },
    },
  },
  middleware: { user: { required: () => (req, res, next) => (req.session.userId ? next() : res(false)) } },
};

const running = new Set();

/** Stops every app that `startApp` has started. */
export async function stopApps() {
  await Promise.all([...running].map((app) => app.stop()));
}

/**
 * A host on a loopback port, with the model responder. `models`, `rpc` and `middleware` map names to exports,
 * and `files` paths to text. `setup(ss)` runs before the start; it may return the server to use.
 */
export async function startApp(options = {}) {
  const { models, rpc, middleware, files, config, setup, env = 'test', port = 0 } = options;
  const root = options.root ?? folder();
  if (!options.root) {
    wire(root, 'model', models);
    wire(root, 'rpc', { ...LOGIN.rpc, ...rpc });
    wire(root, 'middleware', { ...LOGIN.middleware, ...middleware });
    writeFiles(root, files ?? {});
  }
  const ss = createHost({ root, env });
  const logs = [];
  for (const level of ['info', 'warn', 'error']) ss.log[level] = (...parts) => logs.push(parts.join(' '));
  const responder = ss.responders.add(ssAngular, { pollFreq: 20, ...config });
  const { interfaces } = responder;
  responder.interfaces = (tree) => (app.service = interfaces(tree));

  // The host's own objects for its sockets, as any responder is handed them.
  const visitors = new Set();
  ss.events.on('server:start', ({ responders }) => {
    for (const { interfaces: each } of Object.values(responders).filter(({ role }) => role !== 'events')) {
      const { websocket } = each;
      each.websocket = (text, meta, send) => (visitors.add(meta.socket.visitor), websocket(text, meta, send));
    }
  });

  const closers = [];
  const connections = new Set();
  const app = {
    ss,
    root,
    logs,
    /** The model responder's insides. */
    service: undefined,
    get channels() {
      return [...app.service.channels];
    },

    get visitors() {
      return [...visitors].filter(({ peer }) => !peer.closed);
    },
    atStop: (close) => closers.push(close),

    /** A client that reconnects at once. `frames` holds what it has received. */
    connect({ url = app.url, ...more } = {}) {
      const client = connect(url, { backoff: () => 10, ...more });
      client.frames = [];
      client.message.on('models', (payload) => client.frames.push(JSON.parse(payload)));
      closers.push(() => client.close());
      return client;
    },

    /** A bare WebSocket that has been greeted. `frames` holds its texts, and `closed` gives [code, reason]. */
    async socket(socketOptions) {
      const socket = new WebSocket(`${app.url.replace('http', 'ws')}/_ss/ws`, socketOptions);
      socket.frames = [];
      socket.on('message', (data) => socket.frames.push(`${data}`));
      socket.on('upgrade', (response) => (socket.response = response));
      socket.closed = new Promise((resolve) => socket.on('close', (code, why) => resolve([code, `${why}`])));
      closers.push(() => socket.terminate());
      await once(socket, 'open');
      socket.on('error', () => {});
      await until(() => socket.frames.length > 0);
      const { responders } = JSON.parse(socket.frames[0].slice(2));
      socket.tell = (role, message) => socket.send(`${responders[role]}|${JSON.stringify(message)}`);
      socket.heard = (role) =>
        socket.frames.filter((f) => f.startsWith(`${responders[role]}|`)).map((f) => JSON.parse(f.slice(2)));
      return socket;
    },

    /** The Cookie header of a new session, for clients that stand for the tabs of one browser. */
    async cookie() {
      const socket = await app.socket();
      socket.close();
      return socket.response.headers['set-cookie'][0].split(';')[0];
    },

    /** Cuts every connection, as a network would. */
    drop: () => connections.forEach((connection) => connection.destroy()),

    async stop({ keepClients = false } = {}) {
      if (!keepClients) {
        running.delete(app);
        for (const close of closers.splice(0)) close();
      }
      await ss.stop();
      app.drop();
      await new Promise((resolve) => app.server.close(resolve));
    },
  };

  const own = await setup?.(ss);
  app.server = own?.listen ? own : createServer(ss.http.middleware);
  app.server.on('connection', (connection) => {
    connections.add(connection.on('close', () => connections.delete(connection)));
  });
  ss.start(app.server);
  running.add(app);
  await once(app.server.listen(port, '127.0.0.1'), 'listening');
  app.port = app.server.address().port;
  app.url = `${app.server.setSecureContext ? 'https' : 'http'}://127.0.0.1:${app.port}`;
  return app;
}

/** A promise that the spec settles by hand. */
export function gate() {
  let open, fail;
  const opened = new Promise((...settle) => ([open, fail] = settle));
  return Object.assign(opened, { open, fail });
}
