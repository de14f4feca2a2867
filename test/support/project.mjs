import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folder } from './folder.mjs';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));

/** A folder with `files`, in which this checkout and those of its `packages` are installed. */
export function project(files, packages = []) {
  const root = folder(files);
  const install = (name, source) => symlinkSync(source, join(root, 'node_modules', name), 'junction');
  mkdirSync(join(root, 'node_modules'), { recursive: true });
  install('ss-angular', checkout);
  for (const name of packages) install(name, join(checkout, 'node_modules', name));
  return root;
}
