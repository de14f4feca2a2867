// The floor for Node: the frames of an edit, built and joined once, and written to each TCP socket.
import { product } from '../product.mjs';
import { accept, messagesOf, patchFor } from './bare.mjs';

export { protocol } from './bare.mjs';
export const title = 'bare frame loop';

const { Sender } = product('ws');
const TEXT = { fin: true, opcode: 1, mask: false, readOnly: false, rsv1: false };

export function serve(server, database, options) {
  const clients = accept(server, database, options);
  return (edit) => {
    const messages = messagesOf({ patch: patchFor(edit) }, options);
    const frames = Buffer.concat(messages.flatMap((text) => Sender.frame(Buffer.from(text), TEXT)));
    for (const client of clients) client._socket.write(frames);
  };
}
