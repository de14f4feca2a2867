// One ShareDB document, in its memory database. It is told what changed.
import { promisify } from 'node:util';
import JsonStream from '@teamwork/websocket-json-stream';
import ShareDB from 'sharedb';
import { product } from '../product.mjs';

export const title = 'ShareDB';

const { WebSocketServer } = product('ws');

export async function serve(server, database) {
  const backend = new ShareDB();
  const doc = backend.connect().get('tables', 'orders');
  await promisify(doc.create).call(doc, structuredClone(database.table));
  new WebSocketServer({ server }).on('connection', (socket) => backend.listen(new JsonStream(socket)));
  return ({ index, total }) => {
    const op = [{ p: ['rows', index, 'total'], od: doc.data.rows[index].total, oi: total }];
    return promisify(doc.submitOp).call(doc, op);
  };
}

export const protocol = {
  path: '/',
  isGreeting: (text) => text.startsWith('{"a":"init"'),
  link: () =>
    [
      { a: 'hs', id: null, protocol: 1, protocolMinor: 2 },
      { a: 's', c: 'tables', d: 'orders' },
    ].map((message) => JSON.stringify(message)),
  isUpdate: (text) => text.startsWith('{"a":"op"') || text.includes('"a":"s"'),
  replay(texts) {
    const [snapshot, ...updates] = texts.map((text) => JSON.parse(text));
    return updates.reduce((value, { op }) => ShareDB.types.defaultType.apply(value, op), snapshot.data.data);
  },
};
