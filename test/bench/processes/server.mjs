// One stack's server, over a table that the benchmark edits.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import database from '../app/database.js';
import { now, offer } from '../child.mjs';
import { random, table } from '../workloads.mjs';

const server = createServer();
const next = random(1);
const bigWrites = new Set();
let publish;

offer({
  async start(stack, options) {
    database.commit(table(options.rows, next));
    publish = await (await import(`../stacks/${stack}.mjs`)).serve(server, database, options);
    await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
    return `127.0.0.1:${server.address().port}`;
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

  bigWrites: () => bigWrites.size,
});
