// What the stacks of bare WebSockets share. They are told what changed, so they neither poll nor diff.
import { product } from '../product.mjs';
import { applyUpdates } from '../transcript.mjs';

const { WebSocketServer } = product('ws');

export const patchFor = ({ index, total }) => [{ op: 'replace', path: `/rows/${index}/total`, value: total }];

/** The text of `update` for each of a viewer's links. */
export const messagesOf = (update, { links = 1 } = {}) =>
  Array.from({ length: links }, (_, c) => JSON.stringify(links > 1 ? { c, ...update } : update));

/** Sends each client the table when it asks, and returns the set of clients. */
export function accept(server, database, options) {
  const values = messagesOf({ value: database.table }, options).map((text) => Buffer.from(text));
  function sendValue() {
    for (const value of values) this.send(value, { binary: false });
  }
  const sockets = new WebSocketServer({ server });
  sockets.on('connection', (socket) => socket.on('message', sendValue).send('hello'));
  return sockets.clients;
}

export const protocol = {
  path: '/',
  isGreeting: (text) => text === 'hello',
  link: () => ['link'],
  isUpdate: (text) => text.startsWith('{'),
  replay: (texts) => applyUpdates(texts.map((text) => JSON.parse(text))),
};
