import { existsSync } from 'node:fs';
import { extname, join } from 'node:path';
import { CodedError } from '../../protocol/error';
import type { App, OpenShelf, Shelf } from '../contract';
import { describe, messageOf, showsCauses } from './errors';
import { isLoadable, loadModule } from './loader';
import { sendNoticesTo } from './notices';
import { pathFrom } from './path';
import { isIgnored, listSources } from './source';
import { syntaxErrorOf } from './syntax';
import { watchSources, type Watcher } from './watch';

export type Exports = Record<string, unknown>;

/** `shop/orders.ts` is `shop.orders`. */
function nameOf(path: string): string {
  return path.slice(0, -extname(path).length).replaceAll('/', '.');
}

/** SocketStream knew `my-chat.js` as `my_chat`, and old clients still ask for that. */
function socketStreamNameOf(path: string): string {
  const parts = path.split('/').map((part) => part.split('.')[0].replace(/_*\W+_*/g, '_'));
  return parts.join('.');
}

/** The modules under one of an app's server folders, by name. A file that cannot load fails alone. */
export class Folder<T> implements Shelf<T> {
  readonly ready: Promise<void>;
  private readonly entries = new Map<string, { path: string; item?: T; error?: unknown }>();
  private readonly dir: string;
  private watcher?: Watcher;

  /** `read` makes an item of a file's exports, or throws. `file` is the path from the app's root. */
  constructor(
    private readonly app: App,
    readonly place: string,
    private readonly read: (exports: Exports, name: string, file: string) => T,
  ) {
    this.dir = join(app.root, place);
    sendNoticesTo(app);
    const paths = listSources(this.dir).filter(isLoadable);
    this.ready = Promise.all(paths.map((path) => this.load(path, false))).then(() => {});
  }

  /** Names come from clients, so they are only ever looked up. Throws what kept the file from loading. */
  get(name: string): T | undefined {
    const entry = this.entries.get(name);
    if (entry && !entry.item) throw entry.error;
    return entry?.item;
  }

  /** Every item that loaded, under each of its names. */
  *[Symbol.iterator](): Iterator<[name: string, item: T]> {
    for (const [name, { item }] of this.entries) if (item) yield [name, item];
  }

  /** Loads each file again when it is edited, and then calls `onChange`. */
  watch(onChange: () => void = () => {}): Promise<void> {
    this.watcher = watchSources(this.dir, this.app.log, (file) => {
      const path = pathFrom(this.dir, file);
      if (isLoadable(path) && !path.split('/').some(isIgnored)) void this.load(path, true).then(onChange);
    });
    return this.watcher.ready;
  }

  async close(): Promise<void> {
    await this.watcher?.close();
  }

  private async load(path: string, again: boolean): Promise<void> {
    const name = nameOf(path);
    const file = `${this.place}/${path}`;
    let exports: Exports;
    if (!existsSync(join(this.dir, path))) return this.remove(path);
    try {
      exports = Object(await loadModule(join(this.dir, path), again)) as Exports;
    } catch (cause) {
      const syntax = syntaxErrorOf(cause, this.app.root)?.replace(`${file}:`, 'line ');
      const message = `${file} cannot be loaded: ${syntax ?? messageOf(cause).replace(/\s+/g, ' ').trim()}`;
      // The stack of a syntax error is the compiler's own, and that of a missing module is Node's.
      const placed = syntax || /MODULE_NOT_FOUND$/.test(`${(cause as NodeJS.ErrnoException | null)?.code}`);
      this.app.log.error(describe(new CodedError('LOAD_FAILED', message, placed ? {} : { cause })));
      const told = showsCauses(this.app.env) ? message : `${file} cannot be loaded`;
      return this.set(name, { path, error: new CodedError('LOAD_FAILED', told) });
    }
    try {
      this.set(name, { path, item: this.read(exports, name, file) });
    } catch (error) {
      // Not logged until it is asked for: old apps keep their database schemas in these folders too.
      this.set(name, { path, error });
    }
  }

  /** A file that had lost a name to this one gets it back. */
  private async remove(path: string): Promise<void> {
    const freed = [...this.entries].filter(([, entry]) => entry.path === path).map(([name]) => name);
    for (const name of freed) this.entries.delete(name);
    const heirs = listSources(this.dir).filter(
      (other) =>
        isLoadable(other) && [nameOf(other), socketStreamNameOf(other)].some((name) => freed.includes(name)),
    );
    for (const heir of heirs) await this.load(heir, false);
  }

  private set(name: string, entry: { path: string; item?: T; error?: unknown }): void {
    const rival = this.entries.get(name)?.path;
    if (rival && rival !== entry.path && nameOf(rival) === name) {
      this.app.log.warn(`${this.place}/${entry.path} takes the name ${name} from ${this.place}/${rival}`);
    }
    this.entries.set(name, entry);
    const alias = socketStreamNameOf(entry.path);
    if ((this.entries.get(alias) ?? entry).path === entry.path) this.entries.set(alias, entry);
  }
}

export function foldersOf(app: App): OpenShelf {
  return (place, read) => new Folder(app, place, read);
}
