import { basename, join } from 'node:path';
import { pathFrom } from '../../app/path';
import { readBundle } from '../../bundle';
import { USES_PROCESS } from '../old-apps/page-provisions';
import type { CodeRules, Definition } from './definition';
import { type Linked, Linker, type Piece, type Unit } from './modules';
import type { Project, Source } from './project';
import type { SentCode } from './system';

/** A page's code, in the order in which it runs: `system`, `imported`, `pieces`, `start`. */
export interface PageCode extends Linked {
  system: string;
  start: string;
}

export function joinScripts(scripts: (string | Piece)[]): string {
  return scripts.map((script) => (typeof script === 'string' ? script : script.code)).join('\n;');
}

/** One of our own bundles as a statement. The function keeps its "use strict" from the app's code. */
function run(bundle: string): string {
  return `(function(){${readBundle(bundle)}})();`;
}

function processFor(pieces: Piece[]): string[] {
  return pieces.some(({ code }) => USES_PROCESS.test(code)) ? [run('legacy-process')] : [];
}

/** A script has one source map, so in development each file that has a map becomes a script of its own. */
function keepMap({ code }: Piece): string {
  return code.includes('\n//# sourceMappingURL=data:') ? `(0,eval)(${JSON.stringify(code)})` : code;
}

/** Builds the JavaScript of pages, of `ss.load.code` and of workers. */
export class Code {
  private readonly linker: Linker;

  constructor(private readonly project: Project) {
    this.linker = new Linker(project);
  }

  async page({ paths, includes, rules }: Definition): Promise<PageCode> {
    const { system, development, packed } = this.project;
    const own = this.units(this.project.sources('code', paths.code), rules);
    const sent = [
      ...system.scripts.map((script) => this.sentUnit('lib', script)),
      ...system.modules.map((module) => ({ ...this.sentUnit('mod', module), id: module.name })),
    ].filter(() => includes.system);
    const { pieces, imported, problems } = await this.linker.link([...sent, ...own], this.takenBy(own));

    const head = [run('require'), ...processFor([...pieces, ...imported]), ...pieces.slice(0, sent.length)];
    head.push(run('page'));
    if (development && !packed) head.push(run('development'));
    const ids = own.flatMap(({ id }) => id ?? []);
    return {
      system: includes.system ? joinScripts(head) : '',
      imported,
      pieces: pieces.slice(sent.length),
      start: includes.initCode ? (rules?.start?.(system.statements, ids) ?? this.start(ids)) : '',
      problems,
    };
  }

  /** `path` is a file or folder under `client/code`. Rejects with a `Problem`. */
  async onDemand(path: string): Promise<string> {
    const units = this.units(this.project.sources('code', [pathFrom(this.project.dir('code'), path)]));
    const clients = [...this.project.clients.values()];
    const onPages = clients.flatMap(({ paths, rules }) =>
      this.units(this.project.sources('code', paths.code), rules),
    );
    const { pieces, imported, problems } = await this.linker.link(
      units,
      this.takenBy([...units, ...onPages]),
    );
    if (problems.length > 0) throw problems[0];
    const all = [...imported, ...pieces];
    return joinScripts([...processFor(all), ...all.map(keepMap)]);
  }

  /** A worker that imports is a module. Any other keeps its global scope. Rejects with a `Problem`. */
  async worker(file: string): Promise<string> {
    const id = `/${basename(file)}`;
    let { pieces, imported, problems } = await this.linker.link([{ file, id }], () => false);
    const isModule = imported.length > 0 || /\.m?ts$/.test(file);
    if (!isModule) ({ pieces, imported, problems } = await this.linker.link([{ file }], () => false));
    if (problems.length > 0) throw problems[0];
    if (!isModule) return pieces[0].code;
    const all = [...imported, ...pieces];
    return joinScripts([
      run('require'),
      ...processFor(all),
      ...all.map(keepMap),
      `require(${JSON.stringify(id)});`,
    ]);
  }

  private start(ids: string[]): string {
    const { system, options } = this.project;
    const hasEntry = options.entryModuleName && ids.some((id) => id.startsWith('/'));
    const entry = hasEntry ? [`require(${JSON.stringify(`/${options.entryModuleName}`)});`] : [];
    return joinScripts([...system.statements, ...entry]);
  }

  private sentUnit(kind: string, { name, source, minified }: SentCode): Unit {
    return { file: join(this.project.app.root, `${kind} ${encodeURIComponent(name)}`), source, minified };
  }

  private units(sources: Source[], rules?: CodeRules): Unit[] {
    const units = sources
      .filter(({ file, named }) => named || this.project.formatters.isSource(file, 'js'))
      .map((source) => ({ file: source.file, id: this.idOf(source) }))
      .map(({ file, id }) => ({ file, id: rules ? rules.idOf(file, id, this.project.options) : id }))
      .filter(({ file, id }) => id || !file.endsWith('.json'));
    // A file that is named and is also in a named folder runs once, at its first place.
    return [...new Map(units.map((unit) => [`${unit.id}\n${unit.file}`, unit])).values()];
  }

  /** `/a/b.js` for `app/a/b.js` in `app`; `b.js` in a `system` folder; none for a plain script. */
  private idOf({ file, base }: Source): string | undefined {
    const { browserifyExcludePaths, globalModules } = this.project.options;
    const path = pathFrom(this.project.dir('code'), file);
    const folders = path.split('/').slice(0, -1);
    const isExcluded = browserifyExcludePaths.some((prefix) => path.startsWith(prefix));
    if (folders.includes('libs') || folders.includes('node_modules')) return;
    if (isExcluded && !/^entry\.\w+$/.test(basename(file))) return;
    if (folders.includes('system')) return basename(file);
    return `/${globalModules ? path : pathFrom(base, file)}`;
  }

  private takenBy(units: Unit[]): (name: string) => boolean {
    const names = new Set(this.project.system.modules.map(({ name }) => name));
    for (const { id } of units) {
      // `backbone-1.0.min.js` answers to `backbone`.
      if (id && !id.startsWith('/')) names.add(id).add(id.replace(/([.-](min|v?\d).*)?\.\w+$/, ''));
    }
    return (name) => names.has(name);
  }
}
