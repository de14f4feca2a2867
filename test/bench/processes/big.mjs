// A server with one big table, which notes how long its event loop stands still.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { offer } from '../child.mjs';
import { product } from '../product.mjs';
import { changes, random, table } from '../workloads.mjs';

const { mount } = product('ss-angular/server');
const server = createServer();
const next = random(1);
let pauses;
let result;
let live;

/** As a database driver gives it: with no object or string that the last result had. */
const fetched = (value) => JSON.parse(JSON.stringify(value));
const poll = ({ from }) => ({ ...result, rows: result.rows.slice(from) });
const serve = () => (live = mount(server, { models: { orders: { poll, pollFreq: Infinity } } }));

offer({
  async start(rows) {
    result = fetched(table(rows, next));
    serve();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  },

  change(name) {
    changes[name](result.rows, next);
    result = fetched(result);
  },

  refresh: () => live.model.refresh('orders'),

  /** Forgets every channel, as a deploy does. */
  async restart() {
    await live.stop();
    serve();
  },

  json: (where) => JSON.stringify(poll(where)),

  /** Starts to note pauses. Returns the best of three times for `JSON.stringify`, in ms. */
  begin() {
    const times = [1, 2, 3].map(() => {
      const start = performance.now();
      JSON.stringify(result);
      return performance.now() - start;
    });
    // The garbage of the benchmark's own copies is not the server's to collect.
    globalThis.gc();
    pauses = monitorEventLoopDelay({ resolution: 1 });
    pauses.enable();
    return Math.min(...times);
  },

  /** The monitor sees nothing before its first tick. */
  isNoting: () => pauses.count > 0,

  /** The longest pause since `begin`, in ms. */
  end() {
    pauses.disable();
    return pauses.max / 1e6;
  },
});
