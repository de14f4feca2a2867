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
    ignored: (path) =>
      relative(dir, path)
        .split(sep)
        .some((name) => name !== '..' && isIgnored(name)),
  });
  watcher.on('add', onChange).on('change', onChange).on('unlink', onChange);
  watcher.on('error', (error) => log.warn(`Edits under ${dir} may go unnoticed:`, error));
  return {
    ready: new Promise((resolve) => watcher.once('ready', resolve)),
    close: () => watcher.close(),
  };
}
