import { existsSync } from 'node:fs';
import { sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { loadNow } from '../app/loader';
import { isCompiled } from '../app/modules/evaluate';
import { heldWith } from '../app/modules/graph';
import { findMain } from '../cli/main-file';

/** Node never forgets an ES module, so the loader has to be told to run these again. */
const esModules = new Set<string>();

export function findEntry(entry?: string | URL): string {
  return findMain(entry instanceof URL || entry?.startsWith('file:') ? fileURLToPath(entry) : entry);
}

export async function runEntry(file: string): Promise<void> {
  // As under `ss-angular start`, an old app's `require('socketstream')` yields our host.
  require('../register');
  // It adapts the host as it loads, and each start has a new one.
  delete require.cache[require.resolve('../old-socketstream')];
  delete require.cache[file];
  const { exports } = await loadNow(file, esModules.has(file));
  if (types.isModuleNamespaceObject(exports)) esModules.add(file);
}

/** What `import` has loaded stays with Node, and to forget it here would give `require` a second copy. */
function heldByNode(modules: NodeJS.Module[]): Set<NodeJS.Module> {
  const esFiles = modules.filter(
    ({ exports, filename }) => types.isModuleNamespaceObject(exports) && existsSync(filename),
  );
  const imported = new Set(esFiles.flatMap(({ filename }) => heldWith(filename)));
  // Node gives an imported file no parent.
  const isHeld = (module: NodeJS.Module) =>
    imported.has(module.filename) || !(module.parent || isCompiled(module));
  const held = new Set(modules.filter(isHeld));
  for (const { children } of held) children.forEach((child) => held.add(child));
  return held;
}

/**
 * Returns a function that forgets the modules under `root` that were loaded after this call, so that the next
 * start has fresh state. What the test loaded beforehand is kept: the test and the app go on sharing it.
 */
export function watchModules(root: string): () => void {
  const before = new Set(Object.keys(require.cache));
  const isOwn = (file: string): boolean =>
    file.startsWith(root + sep) && !/node_modules|\.node$/.test(file.slice(root.length));
  return () => {
    const files = Object.keys(require.cache).filter((file) => !before.has(file) && isOwn(file));
    const held = heldByNode(files.flatMap((file) => require.cache[file] ?? []));
    for (const file of files) if (!held.has(require.cache[file]!)) delete require.cache[file];
  };
}
