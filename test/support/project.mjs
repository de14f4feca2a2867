import { mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folder } from './folder.mjs';

export const checkout = fileURLToPath(new URL('../..', import.meta.url));

/** `require` for specs under a package.json of their own, where this package has no name. */
export const fromCheckout = createRequire(import.meta.url);

/** A folder with `files`, in which this checkout and those of its `packages` are installed. */
export function project(files, packages = []) {
  const root = folder(files);
  const install = (name, source) => symlinkSync(source, join(root, 'node_modules', name), 'junction');
  mkdirSync(join(root, 'node_modules'), { recursive: true });
  install('ss-angular', checkout);
  for (const name of packages) install(name, join(checkout, 'node_modules', name));
  return root;
}
