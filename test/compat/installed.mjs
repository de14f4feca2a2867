import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = fileURLToPath(new URL('.', import.meta.url));
const { devDependencies } = JSON.parse(readFileSync(join(here, 'package.json')));

/** Gives an app ss-angular and this folder's packages, as if it had installed them, each by its name or as `aliases` say. */
export function install(root, aliases = {}) {
  const link = (name, target) => symlinkSync(target, join(root, 'node_modules', name), 'junction');
  mkdirSync(join(root, 'node_modules'));
  link('ss-angular', join(here, '../..'));
  for (const name in devDependencies) link(name, join(here, 'node_modules', aliases[name] ?? name));
  return root;
}
