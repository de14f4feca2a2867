// Run in a process of its own. Prints what an unwatched app loads, and the timers that a watched one leaves.
import { createHook } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { setImmediate as turn } from 'node:timers/promises';
import { startApp } from '../../support/app.mjs';
import { socketUrl } from './visit.mjs';

// Node sets a timer of its own when it answers a request, so the clients must not come back during the stop.
const backoff = () => 60_000;
const app = await startApp({ env: 'development', models: { orders: { poll: () => 1 } } });
await app.connect({ backoff }).linkModel('orders').ready;
const loaded = Object.keys(createRequire(import.meta.url).cache)
  .flatMap((file) => /server.inspector.(\w+)\.js$|(prom-client)/.exec(file)?.slice(1).filter(Boolean) ?? [])
  .sort();

const timers = new Set();
createHook({
  init: (id, type) => type === 'Timeout' && timers.add(id),
  destroy: (id) => timers.delete(id),
}).enable();
const page = app.connect({ url: socketUrl(app), backoff });
await Promise.all(['overview', 'listing', 'detail'].map((name) => page.linkModel(name, 1).ready));
const before = timers.size > 0;

await app.ss.stop();
await app.stop();
// Hooks hear of a cleared timer a turn later.
await turn();
await turn();
console.log(JSON.stringify({ loaded, before, after: timers.size }));
