// An app whose clients can make it hold as much as they like. It runs in a process with a small heap.
import { setTimeout as sleep } from 'node:timers/promises';
import { mount } from 'ss-angular/push-model';
import { mount as mountLive } from 'ss-angular/server';
import { startApp } from '../../support/app.mjs';

/** Unlike `repeat`, this takes the memory that its length says. */
const text = (length) => Buffer.alloc(length, 'x').toString('latin1');
let grown = 0;
let ticks = 0;
const pending = [];
const hold = (...args) => new Promise((resolve) => pending.push(() => resolve(args.length)));

const app = await startApp({
  // Polling the big results again would only make the specs slow.
  config: { pollFreq: 30_000, timeout: 60_000 },
  setup: (ss) => void (process.argv[2] === 'engineio' && ss.ws.transport.use('engineio')),
  models: {
    clock: { pollFreq: 20, poll: () => ++ticks },
    text: { poll: ({ size }) => text(size) },
    // One character beyond Latin-1 makes each take two bytes.
    wide: { poll: ({ size }) => JSON.parse(`"€${text(size)}"`) },
    specks: { poll: ({ size }) => Array.from({ length: size }, (_, i) => [i]) },
    growing: { pollFreq: Infinity, poll: () => text(grown) },
    slow: { poll: ({ size }) => sleep(20, text(size)) },
    parsed: { where: { '~standard': { validate: (value) => ({ value }) } }, poll: () => 1 },
    guarded: { use: (req, res, next) => setTimeout(next, 2000), poll: () => 1 },
  },
  rpc: {
    work: {
      actions: (req, res, ss) => ({
        hold: async (...args) => hold(...args),
        text: (size) => res(text(size)),
        grow: async (size) => ((grown = size), await ss.model.refresh('growing'), true),
      }),
    },
  },
});
mount(app.server, '/push', { lists: Array.from({ length: 1000 }, () => []), hold, text });
mountLive(app.server, {
  path: '/mounted',
  models: { text: { poll: ({ size }) => text(size) } },
  authenticate: () => null,
  timeout: 60_000,
});

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  // Buffers are freed a little after the collection that finds them dead.
  for (let i = 0; i < 2; i++) await sleep(20, globalThis.gc());
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  process.send(heapUsed + arrayBuffers);
});
process.send(app.url);
