// Old code calls `require` with computed paths, and more code can arrive later by `ss.load.code`. So no file
// is merged with another: each is handed to the browser's `require`, with the files that its imports mean.

import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import type { Loader } from 'esbuild';
import { notice } from '../../app/notices';
import { pathFrom } from '../../app/path';
import { PROVIDED } from '../old-apps/page-provisions';
import { mapUrl } from './compilers';
import type { Problem } from './problem';
import type { Project } from './project';
import { type Resolve, withResolver } from './resolver';
import { compileScript, limitNodeInterop, type Script, type ScriptOptions } from './script';

/** Code to send. With an `id` it is a module, and otherwise a plain script. */
export interface Unit {
  file: string;
  id?: string;
  /** For code that was sent, and has no file of its own. */
  source?: string;
  minified?: boolean;
}

export interface Piece extends Unit {
  code: string;
}

export interface Linked {
  /** One for each unit, in order. */
  pieces: Piece[];
  /** The further modules that those import. */
  imported: Piece[];
  problems: Problem[];
}

/** A name that a module imports, and the file that it means. */
type Link = readonly [name: string, key: Awaited<ReturnType<Resolve>>];

const LOADERS: Record<string, Loader> = {
  ts: 'ts',
  cts: 'ts',
  mts: 'ts',
  tsx: 'tsx',
  jsx: 'jsx',
  json: 'json',
};
const WRAPPER_ARGUMENTS = ['require', 'module', 'exports', '__dirname', '__filename'];
const MAP_COMMENT = /^\/\/[#@] sourceMappingURL=.*$/gm;
const NO_META =
  'uses import.meta, which in a page has only a url, and no file is served beside that. Put files in client/static';

export class Linker {
  /** By its text, never its date, so that nothing here can be stale. */
  private readonly compiled = new Map<string, { text: string; script: Promise<Script> }>();

  constructor(private readonly project: Project) {}

  /** `isTaken` says which bare names the page has modules for, whatever npm has by that name. */
  link(units: Unit[], isTaken: (name: string) => boolean): Promise<Linked> {
    return withResolver(this.project.app.root, async (resolve) => {
      const problems: Problem[] = [];
      const known = new Set(units.filter(({ id }) => id).map(({ file }) => this.keyOf(file)));
      let found: Unit[] = [];
      const follow = async (name: string, from: Unit) => {
        // Sent code has no folder, so the app's packages are not its own.
        if (name.startsWith('/') || isTaken(name) || (from.source && !PROVIDED.has(name))) return;
        const file = await find(resolve, name, from.file);
        if (!file) return file;
        const key = this.keyOf(file);
        if (!known.has(key)) found.push({ file, id: key });
        known.add(key);
        return key;
      };
      const toPiece = async (unit: Unit): Promise<Piece> => {
        try {
          return { ...unit, code: await (unit.id ? this.module(unit, follow) : this.script(unit)) };
        } catch (cause) {
          const problem = this.project.problem(unit.file, cause);
          problems.push(problem);
          const told = this.project.development ? problem.message : `${basename(unit.file)} did not compile`;
          const code = `throw new Error(${JSON.stringify(told)});`;
          return { ...unit, code: unit.id ? this.define(unit, code, {}) : code };
        }
      };

      const pieces = await Promise.all(units.map(toPiece));
      const imported: Piece[] = [];
      while (found.length > 0) {
        const next = found;
        found = [];
        imported.push(...(await Promise.all(next.map(toPiece))));
      }
      // The order in which they were found varies, and a pack's name must not.
      return { pieces, imported: imported.sort((a, b) => (a.id! < b.id! ? -1 : 1)), problems };
    });
  }

  private async script(unit: Unit): Promise<string> {
    const text = await this.read(unit);
    const { packed } = this.project;
    const isMinified = unit.minified || /[.-]min\.js$/.test(unit.file);
    if (this.loaderOf(unit) === 'js' && (isMinified || !packed)) {
      return packed || unit.source ? text.replace(MAP_COMMENT, '') : text;
    }
    const { code, map } = await this.compile(unit, text);
    return code + this.mapComment(unit, map, '');
  }

  private async module(
    unit: Unit,
    follow: (name: string, from: Unit) => ReturnType<Resolve>,
  ): Promise<string> {
    const text = await this.read(unit);
    const { code, map, requires, declares, usesImportMeta } = await this.compile(unit, text);
    const links = await Promise.all(requires.map(async (name) => [name, await follow(name, unit)] as const));
    if (usesImportMeta && (!isPackage(unit.file) || text.includes('import.meta.url')))
      notice(unit.file, NO_META);
    const body = unit.minified ? text.replace(MAP_COMMENT, '') : await this.withInterop(unit, code, links);
    // The wrapper takes one line.
    return this.define(unit, body, Object.fromEntries(links), declares) + this.mapComment(unit, map, ';');
  }

  private async withInterop({ file }: Unit, code: string, links: Link[]): Promise<string> {
    if (!/\.m[jt]s$/.test(file)) return code;
    const commonJs: string[] = [];
    for (const [name, id] of links) {
      if (!id) continue;
      const target = { id, file: join(realpathSync(this.project.app.root), id) };
      // A file that does not compile is reported in its own turn.
      const script = await this.read(target)
        .then((text) => this.compile(target, text))
        .catch(() => undefined);
      if (!script?.isEsModule) commonJs.push(name);
    }
    return limitNodeInterop(code, commonJs);
  }

  private define({ id, file }: Unit, code: string, links: object, declares: string[] = []): string {
    // `const module = angular.module(...)` would clash with an argument of that name.
    const args = WRAPPER_ARGUMENTS.map((arg) => (declares.includes(arg) ? `${arg}$unused` : arg));
    const [name, key, linked] = [id, this.keyOf(file), links].map((value) => JSON.stringify(value));
    return `require.define(${name},function(${args}){\n${code}\n},${key},${linked});`;
  }

  /** What makes a module the same module, however it was reached. */
  private keyOf(file: string): string {
    const real = (path: string) => (existsSync(path) ? realpathSync(path) : path);
    return pathFrom(real(this.project.app.root), real(file));
  }

  private async read({ file, source }: Unit): Promise<string> {
    return source ?? this.project.formatters.format(file, 'js', { compress: this.project.packed });
  }

  private loaderOf({ file, source }: Unit): Loader {
    const isPlain = source === undefined && this.project.formatters.isPlain(file);
    return (isPlain && LOADERS[extname(file).slice(1).toLowerCase()]) || 'js';
  }

  private compile(unit: Unit, text: string): Promise<Script> {
    const { app, packed } = this.project;
    const options: ScriptOptions = {
      name: `/${pathFrom(app.root, unit.file)}`,
      loader: this.loaderOf(unit),
      module: Boolean(unit.id),
      minify: packed,
      define: {
        'process.env.NODE_ENV': JSON.stringify(app.env),
        // An old app may have a `global` of its own.
        ...(isPackage(unit.file) && { global: 'globalThis' }),
      },
    };
    const key = JSON.stringify(options);
    if (this.compiled.get(key)?.text !== text)
      this.compiled.set(key, { text, script: compileScript(text, options) });
    return this.compiled.get(key)!.script;
  }

  private mapComment({ file, source }: Unit, map: string, skippedLines: string): string {
    const { development, packed } = this.project;
    if (!development || packed || source !== undefined || isPackage(file)) return '';
    const parsed = JSON.parse(map) as { mappings: string };
    return `\n//# sourceMappingURL=${mapUrl({ ...parsed, mappings: skippedLines + parsed.mappings })}`;
  }
}

export function isPackage(file: string): boolean {
  return /(^|[/\\])node_modules[/\\]/.test(file);
}

async function find(resolve: Resolve, name: string, from: string): ReturnType<Resolve> {
  const provided = PROVIDED.get(name);
  const file = await resolve(name, dirname(from));
  return file === undefined && provided ? resolve(provided, __dirname) : file;
}
