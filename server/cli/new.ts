import { execSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { CodedError } from '../../protocol/error';
import { messageOf } from '../app/errors';

interface Manifest {
  name: string;
  version: string;
  files: string[];
  dependencies: Record<string, string>;
}

const HOME = dirname(require.resolve('ss-angular/package.json'));

function editManifest(dir: string, change: (manifest: Manifest) => object): void {
  const file = join(dir, 'package.json');
  writeFileSync(file, `${JSON.stringify(change(JSON.parse(readFileSync(file, 'utf8'))), null, 2)}\n`);
}

/**
 * Packs the ss-angular that is running, and returns the tarball's path. Where that came from may be gone,
 * and its name on npm belongs to another package.
 */
function packSelf(stage: string): string {
  const { name, version, files } = require('ss-angular/package.json') as Manifest;
  for (const path of ['package.json', 'LICENSE', ...files]) {
    cpSync(join(HOME, path), join(stage, path), { recursive: true });
  }
  // npm would run the build, whose sources and compiler an installed copy lacks.
  editManifest(stage, (manifest) => ({ ...manifest, scripts: undefined, devDependencies: undefined }));
  try {
    execSync('npm pack --loglevel=error --dry-run=false --pack-destination=.', { cwd: stage, stdio: 'pipe' });
  } catch (error) {
    throw new CodedError(
      'NO_PACK',
      `The app needs a copy of ss-angular. ${messageOf(error).replace(/\s+/g, ' ')}`,
    );
  }
  return join(stage, `${name}-${version}.tgz`);
}

/** As npm allows it. */
function packageName(root: string): string {
  return (
    basename(root)
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '-')
      .replace(/^-|-$/g, '') || 'app'
  );
}

function checkEmpty(root: string): void {
  const found = statSync(root, { throwIfNoEntry: false });
  if (!found || (found.isDirectory() && readdirSync(root).length === 0)) return;
  const cause = found.isDirectory() ? 'is not empty' : 'is a file';
  throw new CodedError('NOT_EMPTY', `${root} ${cause}. Name a new or empty folder`);
}

function write(root: string, tarball: string): void {
  const vendored = `vendor/${basename(tarball)}`;
  mkdirSync(join(root, 'vendor'), { recursive: true });
  cpSync(tarball, join(root, vendored));
  cpSync(join(HOME, 'server/cli/template'), root, { recursive: true });
  // npm leaves a .gitignore out of a package.
  renameSync(join(root, 'gitignore'), join(root, '.gitignore'));
  editManifest(root, (manifest) => ({
    ...manifest,
    name: packageName(root),
    dependencies: { ...manifest.dependencies, 'ss-angular': `file:${vendored}` },
  }));
}

/** As a shell reads it back, so that the line can be pasted. */
function shellWord(path: string): string {
  if (/^[\w./:-]+$/.test(path)) return path;
  return process.platform === 'win32' ? `"${path}"` : `'${path.replaceAll("'", `'\\''`)}'`;
}

/** `ss-angular new`. */
export function createApp(path: string): void {
  const root = resolve(path);
  const stage = mkdtempSync(join(tmpdir(), 'ss-angular-'));
  try {
    checkEmpty(root);
    write(root, packSelf(stage));
  } catch (error) {
    if (error instanceof CodedError) throw error;
    throw new CodedError('NOT_WRITTEN', `Cannot write an app to ${root}: ${messageOf(error)}`);
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
  const manager = /^(pnpm|yarn)\//.exec(process.env.npm_config_user_agent ?? '')?.[1] ?? 'npm';
  const steps = [
    ...(root === process.cwd() ? [] : [`cd ${shellWord(path)}`]),
    `${manager} install`,
    `${manager} start`,
  ];
  console.log(`Wrote an app to ${root}. To run it:\n\n  ${steps.join('\n  ')}\n`);
}
