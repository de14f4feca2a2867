// Only for apps that SocketStream 0.3.12 hosts, whose own rpc responder runs their actions.
import { existsSync, realpathSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import type { App } from '../../contract';
import { readActionFile } from '../../core/rpc/action-file';

/** SocketStream has required every action file by the time that it has started, and reads only `actions`. */
export function warnOfIgnoredExports({ root, log }: App): void {
  const folder = join(root, 'server/rpc');
  if (!existsSync(folder)) return;
  const real = realpathSync(folder) + sep;
  const way = "Start the app on ss-angular's own host: node -r ss-angular/register app.js";
  for (const [path, module] of Object.entries(require.cache)) {
    if (!path.startsWith(real) || typeof module?.exports?.actions !== 'function') continue;
    const { file, schemas, http } = readActionFile(module.exports, `server/rpc/${relative(real, path)}`, log);
    if (schemas.size > 0) log.warn(`SocketStream ignores args of ${file}, so no argument is checked. ${way}`);
    if (http.size > 0) log.warn(`SocketStream ignores http of ${file}, so nothing answers over HTTP. ${way}`);
  }
}
