import { join } from 'node:path';
import { printable } from '../app/errors';
import { isLoadable } from '../app/loader';
import { pathFrom } from '../app/path';
import { watchSources, type Watcher } from '../app/watch';
import type { App } from '../contract';

/** The files that a `Folder` loads again by itself. */
const RELOADED = /^server\/(model|rpc|middleware)(\/[^_/][^/]*)+$/;

/** Says when an edit under `server/` will not take effect, since most there do. */
export function noticeEdits(app: App): Watcher {
  return watchSources(join(app.root, 'server'), app.log, (file) => {
    const path = pathFrom(app.root, file);
    if (isLoadable(path) && !RELOADED.test(path))
      app.log.info(`${printable(path)} has changed. Restart the app to use it`);
  });
}
