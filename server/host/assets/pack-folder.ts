import { randomUUID } from 'node:crypto';
import { mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Reply } from '../../core/reply';
import type { PackOptions } from './options';
import type { Project } from './project';

export const PACKED = '/assets/';
const PACKED_NAME = /^[\da-f]{16}\.(js|css|html)(\.gz|\.br)?$/;
const UNFINISHED = '.packing-';
const ABANDONED_AFTER = 60_000;

/** Several processes may write the same pack at once, and any of them may be killed. */
export async function writePack(dir: string, replies: Reply[], { keepOldFiles }: PackOptions): Promise<void> {
  const files = new Map(
    replies.flatMap(({ hash, type, body, gzip, br }): [string, Buffer][] => [
      [`${hash}.${type}`, body],
      [`${hash}.${type}.gz`, gzip!],
      [`${hash}.${type}.br`, br!],
    ]),
  );
  await mkdir(dir, { recursive: true });
  for (const [name, content] of files) {
    const unfinished = join(dir, UNFINISHED + randomUUID());
    await writeFile(unfinished, content);
    await rename(unfinished, join(dir, name));
  }
  for (const name of await readdir(dir)) {
    const isOld = PACKED_NAME.test(name) && !files.has(name) && !keepOldFiles;
    if (isOld || (name.startsWith(UNFINISHED) && (await isAbandoned(join(dir, name))))) {
      await rm(join(dir, name), { force: true });
    }
  }
}

async function isAbandoned(file: string): Promise<boolean> {
  const found = await stat(file).catch(() => undefined);
  return found !== undefined && Date.now() - found.mtimeMs > ABANDONED_AFTER;
}

/** The app's own static files may be under the same folder. */
export function isPackedPath(project: Project, path: string): boolean {
  const [client, name = '', ...more] = path.slice(PACKED.length).split('/');
  const isOurs = PACKED_NAME.test(name) && /\.(js|css)$/.test(name) && more.length === 0;
  return path.startsWith(PACKED) && project.clients.has(client) && isOurs;
}
