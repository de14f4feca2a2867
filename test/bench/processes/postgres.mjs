// A server over PostgreSQL: ss-angular with or without a watch, or the least that a server could do.
import { once } from 'node:events';
import { createServer } from 'node:http';
import postgres from '../app/postgres.js';
import { offer } from '../child.mjs';
import { product } from '../product.mjs';
import { serve } from '../stacks/ours.mjs';

const pg = product('pg');
const server = createServer();

/** Counts the watch's own queries too, since it makes its connections from the pool's class. */
class Client extends pg.Client {
  query(...args) {
    postgres.counts.queries++;
    return super.query(...args);
  }
}

/** A trigger's NOTIFY, the same query, and one `ws.send`. */
async function serveLimit(config) {
  const { clients } = new (product('ws').WebSocketServer)({ server });
  const listener = await new pg.Client(config).connect();
  listener.on('notification', async ({ payload }) => {
    const text = JSON.stringify(await postgres.stock(payload));
    for (const client of clients) client.send(text);
  });
  await listener.query('listen stock');
}

offer({
  async start(config, { limit, watch, responder }) {
    postgres.pool = new pg.Pool({ ...config, Client });
    if (watch) product('ss-angular/postgres').watchPostgres(postgres.pool);
    if (limit) await serveLimit(config);
    else serve(server, undefined, { config: responder });
    await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
    return `127.0.0.1:${server.address().port}`;
  },

  /** `cpu` is in microseconds. */
  counts() {
    const { user, system } = process.cpuUsage();
    return { ...postgres.counts, cpu: user + system, seconds: performance.now() / 1000 };
  },

  /** The bytes that the collector cannot free. */
  live() {
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  },
});
