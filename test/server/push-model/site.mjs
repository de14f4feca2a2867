import { once } from 'node:events';
import { createServer } from 'node:http';
import { applyPatch } from 'rfc6902';
import { WebSocket } from 'ws';
import { mount, options } from '#server/push-model/index';

export const request = (id, method, ...params) => ({ jsonrpc: '2.0', id, method, params });
export const textOf = (message) => (typeof message === 'string' ? message : JSON.stringify(message));

/** A client as simple as those written for the push-model package: one document, and each PUB applied to it. */
export class PlainClient {
  received = [];
  document = {};
  #lastId = 0;
  #waiting = new Map();

  constructor(url, settings) {
    this.socket = new WebSocket(url, settings);
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    this.socket.on('error', () => {});
    this.socket.on('message', (data) => {
      const message = JSON.parse(data);
      if (message.id !== 'settle') this.received.push(message);
      if (message.method === 'PUB') JSON.parse(data).params[0].forEach((each) => this.#apply(each));
      this.#waiting.get(message.id)?.(message);
    });
  }

  /** The patches received since the last time that this was asked. */
  async patches() {
    await this.settle();
    return this.received.splice(0).flatMap(({ method, params }) => (method === 'PUB' ? params : []));
  }

  /** Resolves once all that the server owes for earlier calls and changes has come. */
  async settle() {
    await this.#ask('settle', 'settle');
    await this.#ask('settle', 'settle');
  }

  send(message) {
    this.socket.send(textOf(message));
  }

  call(method, ...params) {
    return this.#ask(++this.#lastId, method, ...params);
  }

  async subscribe(...pointers) {
    for (const pointer of pointers) await this.call('SUB', pointer);
    await this.patches();
    return this;
  }

  #ask(id, method, ...params) {
    this.send(request(id, method, ...params));
    return new Promise((resolve) => this.#waiting.set(id, resolve));
  }

  #apply(operation) {
    const { op, path, remove, add } = operation;
    const keys = path.split('/').map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
    const last = keys.pop();
    const holder = keys.slice(1).reduce((parent, key) => (parent[key] ??= {}), this.document);
    if (op === 'splice') return holder.splice(Number(last), remove, ...add);
    if (op === 'replace' && !Array.isArray(holder)) holder[last] ??= null;
    const [error] = applyPatch(this.document, [operation]);
    if (error) throw error;
  }
}

/** Gives the specs of a `describe` a way to mount models, and takes all of it down after each. */
export function useSites() {
  const defaults = { ...options };
  const sites = [];

  async function close() {
    Object.assign(options, defaults);
    await Promise.all(sites.splice(0).map((site) => site.close()));
  }

  async function serve(model, { origins, limits, server = createServer(), port = 0 } = {}) {
    options.limits = limits;
    const clients = [];
    const site = {
      server,
      model: mount(server, '/model', model, origins),
      async connect(settings, path = '/model') {
        const client = new PlainClient(`ws://${site.host}${path}`, settings);
        clients.push(client);
        await once(client.socket, 'open');
        return client;
      },
      fetch: (init, path = '/model') => fetch(`http://${site.host}${path}`, init),
      post: (message, headers) => site.fetch({ method: 'POST', body: textOf(message), headers }),
      close() {
        for (const { socket } of clients) socket.terminate();
        const closed = new Promise((resolve) => server.close(resolve));
        server.closeAllConnections();
        return closed;
      },
    };
    sites.push(site);
    await once(server.listen(port, '127.0.0.1'), 'listening');
    site.host = `127.0.0.1:${server.address().port}`;
    return site;
  }

  afterEach(close);
  return Object.assign(serve, { close });
}
