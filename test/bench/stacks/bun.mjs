// Bun's own WebSocket server, whose publish is native code. It is told what changed.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { messagesOf, patchFor } from './bare.mjs';

export { protocol } from './bare.mjs';
export const title = 'Bun’s publish';

const BUILDS = new URL('../node_modules/@oven/', import.meta.url);

/** The package `bun` finds its build with an install script, and the benchmark runs none. */
export function findRuntime() {
  for (const build of readdirSync(BUILDS)) {
    const path = fileURLToPath(new URL(`${build}/bin/bun`, BUILDS));
    const { status, stdout } = spawnSync(path, ['--version'], { encoding: 'utf8' });
    if (status === 0) return { path, version: `Bun ${stdout.trim()}` };
  }
  throw new Error('No build of Bun in test/bench/node_modules/@oven runs on this machine');
}

export function listen(database, options) {
  const values = messagesOf({ value: database.table }, options);
  const topics = values.map((_, i) => `link ${i}`);
  const server = globalThis.Bun.serve({
    hostname: '127.0.0.1',
    port: 0,
    fetch: (request) => void server.upgrade(request),
    websocket: {
      idleTimeout: 0,
      open: (socket) => void socket.send('hello'),
      message: (socket) => values.forEach((value, i) => (socket.subscribe(topics[i]), socket.send(value))),
    },
  });
  const publish = (edit) =>
    messagesOf({ patch: patchFor(edit) }, options).forEach((message, i) =>
      server.publish(topics[i], message),
    );
  return { port: server.port, publish };
}
