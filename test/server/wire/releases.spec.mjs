import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'ss-angular/client';
import { WebSocketServer } from 'ws';
import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';
import { createApp, visit } from './visit.mjs';

const TAPES = new URL('tapes/', import.meta.url);

/** Members whose values differ from run to run. A client only compares them, or sends them back. */
const OPAQUE = ['epoch', 'login'];

const responderOf = (frame) => frame.split('|')[0];
const payloadOf = (frame) => JSON.parse(frame.slice(frame.indexOf('|') + 1));

/** What an old client makes of `now`: it reads only the members that it knows. Learns `names` on the way. */
function asRead(now, then, names, member) {
  const isOpaque = OPAQUE.includes(member) || (then?.e === '__ss:session' && now?.e === then.e);
  if (isOpaque && then?.p)
    return { ...now, p: now.p.map((each, i) => asRead(each, then.p[i], names, 'login')) };
  if (isOpaque && typeof then === 'string' && typeof now === 'string') return (names.set(then, now), then);
  if (member === 'message') return then;
  if (['value', 'patch', 'p'].includes(member) || Object(now) !== now || Object(then) !== then) return now;
  return Object.fromEntries(Object.keys(then).map((key) => [key, asRead(now[key], then[key], names, key)]));
}

for (const file of readdirSync(TAPES)) {
  const { tape, seen } = JSON.parse(readFileSync(new URL(file, TAPES)));
  const lines = tape.map((line) => [line[0], line.slice(2)]);

  describe(`the frames that were recorded in ${file}`, () => {
    it("get that release's answers from this server", async () => {
      const { options, events } = createApp();
      const app = await startApp(options);
      const cookie = await app.cookie();
      const names = new Map();
      let socket;
      for (const [kind, text] of lines) {
        if (kind === '>') socket.send([...names].reduce((frame, pair) => frame.replace(...pair), text));
        else if (kind === '<') {
          // Only the frames of one responder are in a fixed order.
          const place = () => socket.frames.findIndex((frame) => responderOf(frame) === responderOf(text));
          await until(() => place() >= 0);
          const [frame] = socket.frames.splice(place(), 1);
          expect(asRead(payloadOf(frame), payloadOf(text), names)).toEqual(payloadOf(text));
        } else if (text === 'open')
          socket = await app.socket({ headers: { cookie }, perMessageDeflate: false });
        else if (text === 'drop') socket.terminate();
        else await events[text]?.(app.ss);
      }
      expect(socket.frames).toEqual([]);
    });

    it("are what this client sends to that release's server, and it sees the same", async () => {
      const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
      await once(server, 'listening');
      const [sockets, frames, happened] = [[], [], []];
      server.on('connection', (each) => sockets.push(each.on('message', (frame) => frames.push(`${frame}`))));

      async function play() {
        let socket;
        for (const [kind, text] of lines) {
          if (kind === '<') socket.send(text);
          else if (kind === '>') expect(await until(() => frames.shift())).toBe(text);
          else if (text === 'open') socket = await until(() => sockets.shift());
          else expect(await until(() => happened.shift())).toBe(text);
          if (text === 'drop') socket.terminate();
        }
      }

      const client = connect(`http://127.0.0.1:${server.address().port}`, { backoff: () => 10 });
      try {
        const [observed] = await Promise.all([visit(client, (event) => happened.push(event)), play()]);
        expect(observed).toEqual(seen);
      } finally {
        client.close();
        server.close();
      }
    });
  });
}
