// The floor for Node: one frame, built once and written to each TCP socket.
import { product } from '../product.mjs';
import { accept, patchFor } from './bare.mjs';

export { protocol } from './bare.mjs';
export const title = 'bare frame loop';

const { Sender } = product('ws');
const TEXT = { fin: true, opcode: 1, mask: false, readOnly: false, rsv1: false };

export function serve(server, database) {
  const clients = accept(server, database);
  return (edit) => {
    const frame = Buffer.concat(Sender.frame(Buffer.from(JSON.stringify({ patch: patchFor(edit) })), TEXT));
    for (const client of clients) client._socket.write(frame);
  };
}
