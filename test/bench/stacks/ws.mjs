import { accept, patchFor } from './bare.mjs';

export { protocol } from './bare.mjs';
export const title = 'ws.send';

export function serve(server, database) {
  const clients = accept(server, database);
  return (edit) => {
    const message = Buffer.from(JSON.stringify({ patch: patchFor(edit) }));
    for (const client of clients) client.send(message, { binary: false });
  };
}
