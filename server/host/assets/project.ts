import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathFrom } from '../../app/path';
import { isIgnored, listSources } from '../../app/source';
import type { App } from '../../contract';
import { type Definition, LEFT_OUT } from './definition';
import { Engines } from './engines';
import type { AssetType } from './formatter';
import { Formatters } from './formatters';
import { defaultOptions, type Folder } from './options';
import { Problem } from './problem';
import { SystemCode } from './system';

/** A file that a definition names, itself or by a folder. */
export interface Source {
  file: string;
  /** The folder that was named, or the one that holds the file that was named. */
  base: string;
  named: boolean;
}

/** All that an app has said about its client files. */
export class Project {
  readonly options = defaultOptions();
  readonly clients = new Map<string, Definition>();
  readonly system = new SystemCode();
  readonly formatters: Formatters;
  readonly engines: Engines;
  private readonly warned = new Set<string>();

  constructor(readonly app: App) {
    this.formatters = new Formatters(app);
    this.engines = new Engines(app);
  }

  get packed(): boolean {
    return Boolean(this.options.packedAssets);
  }

  get development(): boolean {
    return this.app.env === 'development';
  }

  get liveReload(): boolean {
    return this.development && !this.packed && Boolean(this.options.liveReload);
  }

  dir(folder: string): string {
    return join(this.app.root, this.options.dirs[folder]);
  }

  /** The files that `entries` stand for, in their order, and in name order within a folder. */
  sources(folder: Folder, entries: string[]): Source[] {
    const sources = entries.flatMap((entry): Source[] => {
      const path = this.locate(folder, entry);
      const found = statSync(path, { throwIfNoEntry: false });
      if (found?.isDirectory()) {
        const names = listSources(path).sort();
        return names.map((name) => ({ file: join(path, name), base: path, named: false }));
      }
      if (found || /\.\w+$/.test(entry)) return [{ file: path, base: dirname(path), named: true }];
      if (entry !== '*')
        this.warn(`${pathFrom(this.app.root, path)} is in a client, but there is no such folder`);
      return [];
    });
    return entries === LEFT_OUT && folder !== 'templates'
      ? sources.filter(({ file }) => this.canCompile(file, folder === 'css' ? 'css' : 'js'))
      : sources;
  }

  /** A file that the app never listed must not break its page: it may be for a build of the app's own. */
  private canCompile(file: string, type: AssetType): boolean {
    const { formatters } = this;
    if (formatters.find(file, type) || !formatters.isSource(file, type)) return true;
    this.warn(
      `${pathFrom(this.app.root, file)} is not in the page. ${formatters.whyNoFormatter(file, type)}`,
    );
    return false;
  }

  private locate(folder: Folder, entry: string): string {
    const own = join(this.dir(folder), entry.replace(/(^|\/)\*$/, ''));
    return /^\.\.?\//.test(entry) && !existsSync(own) ? join(this.dir('client'), entry) : own;
  }

  /** The file or folder that a browser asks for, unless it is missing, hidden or outside `folder`. */
  requested(folder: Folder, path: string): string | undefined {
    const names = path.split('/').filter(Boolean);
    if (names.length === 0 || names.some((name) => isIgnored(name) || /[\\:]/.test(name))) return;
    const file = join(this.dir(folder), ...names);
    return existsSync(file) ? file : undefined;
  }

  problem(file: string, cause: unknown): Problem {
    return cause instanceof Problem ? cause : new Problem(this.app.root, file, cause);
  }

  /** Pages are built for each request in development, so a warning is given only once. */
  readonly warn = (message: string): void => {
    if (!this.warned.has(message)) this.app.log.warn(message);
    this.warned.add(message);
  };
}
