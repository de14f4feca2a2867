import type { Server } from 'node:http';
import { readBundle } from '../bundle';
import { compressed, isRead, reply, send, type Reply } from '../core/reply';
import { claimPath, refuseUpgrade } from '../core/socket/claim';

/** Its URL never changes, and a page with the script of an earlier release still works. */
const CACHE = 'public, max-age=3600';

/** Serves the page's script at `path`. Returns the way to stop. */
export function serveScript(server: Server, path: string): () => void {
  let script: Promise<Reply> | undefined;
  return claimPath(server, path, {
    upgrade: (_request, socket) => refuseUpgrade(socket, 404, 'No WebSocket is served at this path'),
    async request(req, res) {
      if (!isRead(req)) return res.writeHead(405, { Allow: 'GET, HEAD' }).end();
      res.setHeader('Cache-Control', CACHE);
      send(req, res, await (script ??= compressed(reply('js', readBundle('served')))));
    },
  });
}
