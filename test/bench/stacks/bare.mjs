// What the two stacks of bare ws share. They are told what changed, so they neither poll nor diff.
import { product } from '../product.mjs';
import { applyUpdates } from '../transcript.mjs';

const { WebSocketServer } = product('ws');

export const patchFor = ({ index, total }) => [{ op: 'replace', path: `/rows/${index}/total`, value: total }];

/** Sends each client the table when it asks, and returns the set of clients. */
export function accept(server, database) {
  const value = Buffer.from(JSON.stringify({ value: database.table }));
  function sendValue() {
    this.send(value, { binary: false });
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
