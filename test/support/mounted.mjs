import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'ss-angular/client';
import { mount } from 'ss-angular/server';

const running = new Set();

export async function stopMounted() {
  await Promise.all([...running].map((site) => site.stop()));
}

/** `mount` on `server`, which is made to listen on a loopback port unless it does. */
export async function startMounted(options, server = createServer((req, res) => res.end('theirs'))) {
  const logs = [];
  const write = (...parts) => logs.push(parts.join(' '));
  const log = { info: write, warn: write, error: write };
  const live = mount(server, { pollFreq: 20, log, ...options });
  const connections = new Set();
  server.on('connection', (each) => connections.add(each.on('close', () => connections.delete(each))));
  if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const clients = [];

  const site = {
    live,
    logs,
    server,
    port,
    url: `${server.setSecureContext ? 'https' : 'http'}://127.0.0.1:${port}`,

    /** A client that reconnects at once. `frames` holds what it has received of models. */
    connect(more) {
      const client = connect(site.url, { backoff: () => 10, path: options?.path, ...more });
      client.frames = [];
      client.message.on('models', (payload) => client.frames.push(payload));
      clients.push(client);
      return client;
    },

    /** Cuts every connection, as a network would. */
    drop: () => connections.forEach((connection) => connection.destroy()),

    async stop() {
      running.delete(site);
      for (const client of clients) client.close();
      await live.stop();
      site.drop();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  running.add(site);
  return site;
}

/** Every `[status, value]` that a link goes through from now on. */
export function historyOf(link) {
  const seen = [];
  link.subscribe((value) => seen.push([link.status, value]));
  return seen;
}
