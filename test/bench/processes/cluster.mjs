// One process of an app on Redis, whose models count their polls.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { now, offer } from '../child.mjs';
import { product } from '../product.mjs';
import { random, table } from '../workloads.mjs';

const { rows } = table(1000, random(1));
let polls = 0;
let live;

/** Each result differs from the last, and says when it was polled. */
const poll = () => (polls++, { at: now(), rows });
const pollMany = (ids) => ((polls += ids.length), ids.map((id) => ({ at: now(), row: rows[id] })));

const models = {
  timed: { poll, pollFreq: 100 },
  refreshed: { poll, pollFreq: Infinity },
  batched: { pollMany, pollFreq: 500 },
};

offer({
  async start(redis, cluster) {
    const server = createServer();
    live = product('ss-angular/server').mount(server, {
      redis,
      cluster,
      models,
      log: { warn() {}, error: console.error },
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return { url: `http://127.0.0.1:${server.address().port}`, pid: process.pid };
  },

  refresh: (model) => live.model.refresh(model),
  polls: () => polls,
});
