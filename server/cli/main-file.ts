import { existsSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { CodedError } from '../../protocol/error';
import { loadMain } from '../app/loader';

const EXTENSIONS = ['.ts', '.js', '.mts', '.mjs', '.cts', '.cjs'];

/** The app's main file, from a path that may name it, with or without its extension, or its folder. */
export function findMain(path = '.'): string {
  const given = resolve(path);
  const withExtensions = (stem: string): string[] => EXTENSIONS.map((extension) => stem + extension);
  const isFolder = statSync(given, { throwIfNoEntry: false })?.isDirectory();
  const choices = isFolder ? withExtensions(join(given, 'app')) : [given, ...withExtensions(given)];
  const found = choices.find((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
  if (found) return realpathSync(found);
  const cause = isFolder ? `There is no app.ts or app.js in ${given}` : `There is no file ${given}`;
  throw new CodedError('NO_APP', `${cause}. Run this in the app's folder, or name its main file`);
}

/** The command of the app's own ss-angular, if that is another copy than this. Only it can stop the app's host. */
export function ownCommandOf(file: string): string | undefined {
  const manifest = createRequire(file)
    .resolve.paths('ss-angular')
    ?.map((dir) => join(dir, 'ss-angular/package.json'))
    .find((path) => existsSync(path));
  if (!manifest || realpathSync(manifest) === require.resolve('ss-angular/package.json')) return undefined;
  // ss-angular 0.6.6 has no command.
  const bin: string | undefined = require(manifest).bin?.['ss-angular'];
  return bin && join(manifest, '..', bin);
}

/** Runs the file as `node file ...args` would, so that it finds itself in `require.main` and `process.argv`. */
export async function runMain(file: string, args: string[]): Promise<void> {
  process.argv.splice(1, Infinity, file, ...args);
  await loadMain(file);
}
