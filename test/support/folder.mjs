import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const base = realpathSync(mkdtempSync(join(tmpdir(), 'ss-angular-')));
process.on('exit', () => rmSync(base, { recursive: true, force: true }));

/** Writes `{ 'relative/path': content }` under `root`. */
export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
}

/** A new folder that holds `files`, and goes when the process ends. */
export function folder(files = {}) {
  const root = mkdtempSync(join(base, 'app-'));
  writeFiles(root, files);
  return root;
}
