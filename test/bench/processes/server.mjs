// One stack's server, over a table that the benchmark edits.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import database from '../app/database.js';
import { now, offer } from '../child.mjs';
import { changes, random, table } from '../workloads.mjs';

const next = random(1);
const bigWrites = new Set();
const connections = [];
let server, stack, publish;

offer({
  /** The table is `json`, or else `rows` new rows. `tls` is a `{ cert, key }`. */
  async start(name, options) {
    const { json, rows, tls, port = 0 } = options;
    database.commit(json ? JSON.parse(json) : table(rows, next));
    stack = await import(`../stacks/${name}.mjs`);
    if (stack.listen) {
      const own = stack.listen(database, options);
      ({ publish } = own);
      return `127.0.0.1:${own.port}`;
    }
    server = tls ? createSecureServer(tls) : createServer();
    if (options.countsBytes) server.on('connection', (socket) => connections.push(socket));
    publish = await stack.serve(server, database, options);
    await once(server.listen({ port, host: '127.0.0.1', backlog: 4096 }), 'listening');
    return `127.0.0.1:${server.address().port}`;
  },

  /** As a deploy does: no new connections, and then the clients are sent on. */
  async stop() {
    server.close();
    await stack.stop();
  },

  /** Makes one of the workloads' `changes`. */
  async change(name) {
    const changed = structuredClone(database.table);
    changes[name](changed.rows, next);
    database.commit(changed);
    const at = now();
    await publish();
    return { at };
  },

  /** Changes one field of one row, and returns what it did and when. */
  async edit() {
    const { rows } = database.table;
    const index = Math.floor(next() * rows.length);
    const total = Math.round(rows[index].total * 100 + 100) / 100;
    database.commit({ ...database.table, rows: rows.with(index, { ...rows[index], total }) });
    const at = now();
    await publish({ index, total });
    return { index, total, at };
  },

  json: () => JSON.stringify(database.table),

  /** Microseconds, of the process and of the kernel on its behalf. */
  cpu() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },

  /** The queries since the last call. */
  queries: () => database.queries.splice(0),

  /** Bytes. `live` is what the collector cannot free, on the heap and in buffers. */
  async memory() {
    database.queries.length = 0;
    // Buffers are freed a little after the collection that finds them dead.
    for (let i = 0; i < 3; i++) await sleep(50, globalThis.gc());
    const { heapUsed, external, rss } = process.memoryUsage();
    return { live: heapUsed + external, rss };
  },

  /** From now on, notes each write of at least this size. Writes of one and the same buffer count once. */
  noteBigWrites(bytes) {
    server.on('connection', (socket) => {
      const { write } = socket;
      socket.write = (data, ...rest) => {
        if (data.length >= bytes) bigWrites.add(typeof data === 'string' ? {} : data);
        return write.call(socket, data, ...rest);
      };
    });
  },

  /** Since a start with `countsBytes`, with the handshakes. */
  written: () => connections.reduce((sum, socket) => sum + socket.bytesWritten, 0),

  bigWrites: () => bigWrites.size,
});
