import { relative, sep } from 'node:path';
import type { Log } from '../contract';
import { isIgnored } from './source';

export interface Watcher {
  /** From here on, no change is missed. */
  ready: Promise<void>;
  close(): Promise<void>;
}

/** Editors save in several writes, and a half-written file must not be read. */
const SETTLED = { stabilityThreshold: 60, pollInterval: 20 };

/** Reports each source file under `dir` that is added, changed or removed. Never keeps the process alive. */
export function watchSources(dir: string, log: Log, onChange: (file: string) => void): Watcher {
  const { watch } = require('chokidar') as typeof import('chokidar');
  const watcher = watch(dir, {
    ignoreInitial: true,
    persistent: false,
    awaitWriteFinish: SETTLED,
    // A `_private` file is never listed, but others import it.
    ignored: (path) =>
      relative(dir, path)
        .split(sep)
        .some((name) => name !== '..' && isIgnored(name.replace(/^_+/, ''))),
  });
  watcher.on('add', onChange).on('change', onChange).on('unlink', onChange);
  watcher.on('error', (error) => log.warn(`Edits under ${dir} may go unnoticed:`, error));
  let settle: () => void;
  return {
    ready: new Promise((resolve) => watcher.once('ready', (settle = resolve))),
    close() {
      // A watcher that is closed early never gets ready.
      settle();
      return watcher.close();
    },
  };
}
