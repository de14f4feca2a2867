// Records a release's own client and server: `node test/server/wire/record.mjs <its built checkout> <name>`.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import WebSocket, { WebSocketServer } from 'ws';
import { createApp, visit } from './visit.mjs';

const [checkout, name] = process.argv.slice(2);
const { startApp } = await import(pathToFileURL(join(checkout, 'test/support/app.mjs')));
const { options, events } = createApp();
const app = await startApp(options);
const cookie = await app.cookie();

/** `>` and a client's frame, `<` and a server's, or `!` and what happened. */
const tape = [];
const relay = new WebSocketServer({ host: '127.0.0.1', port: 0 });
await once(relay, 'listening');
let reachable;

relay.on('connection', async (near) => {
  await reachable;
  tape.push('! open');
  const far = new WebSocket(`ws://127.0.0.1:${app.port}/_ss/ws`, { headers: { cookie } });
  near.on('message', (frame) => (tape.push(`> ${frame}`), far.send(`${frame}`)));
  far.on('message', (frame) => (tape.push(`< ${frame}`), near.send(`${frame}`)));
  near.on('close', () => far.terminate());
});

const client = app.connect({ url: `http://127.0.0.1:${relay.address().port}` });
let letBack;
const seen = await visit(client, (event) => {
  tape.push(`! ${event}`);
  if (event === 'return') return letBack();
  if (event !== 'drop') return events[event](app.ss);
  reachable = new Promise((resolve) => (letBack = resolve));
  relay.clients.forEach((socket) => socket.terminate());
});

writeFileSync(new URL(`tapes/${name}.json`, import.meta.url), `${JSON.stringify({ tape, seen }, null, 2)}\n`);
await app.stop();
relay.close();
