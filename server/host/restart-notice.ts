import { join, relative, sep } from 'node:path';
import { printable } from '../app/errors';
import { isLoadable } from '../app/loader';
import { watchSources, type Watcher } from '../app/watch';
import type { App } from '../contract';

/** The files that a `Folder` loads again by itself. */
const RELOADED = /^server\/(model|rpc|middleware)(\/[^_/][^/]*)+$/;

/** Says when an edit under `server/` will not take effect, since most there do. */
export function noticeEdits(app: App): Watcher {
  return watchSources(join(app.root, 'server'), app.log, (file) => {
    const path = relative(app.root, file).replaceAll(sep, '/');
    if (isLoadable(path) && !RELOADED.test(path))
      app.log.info(`${printable(path)} has changed. Restart the app to use it`);
  });
}
