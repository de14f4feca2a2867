// socketstream 0.3.12 with ss-angular 0.6.6.
import { createRequire } from 'node:module';

export const title = 'socketstream 0.3.12 with ss-angular 0.6.6';

const require = createRequire(import.meta.url);

export function serve(server, database, { config }) {
  const ss = require('socketstream');
  ss.client.set({ liveReload: false });
  // Without this it wants a folder of actions.
  ss.responders.clear();
  ss.responders.add(require('ss-angular-original'), config);
  ss.start(server);
  return () => {};
}

export const protocol = {
  path: '/engine.io/?EIO=3&transport=websocket',
  headers: { cookie: 'connect.sid=bench' },
  isGreeting: (text) => text === '4X|OK',
  link: () => [`41|${JSON.stringify({ m: 'LINK', n: 'classic' })}`],
  /** In this version of engine.io it is the client that pings. */
  ping: '2',
  isUpdate: (text) => text.startsWith('41|{"r":"OK","o":'),
  replay: (texts) => JSON.parse(texts.at(-1).slice(3)).o,
};
