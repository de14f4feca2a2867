import { existsSync } from 'node:fs';
import { sep } from 'node:path';
import { type Watcher, watchSources } from '../../app/watch';
import { WATCHED } from './options';
import type { Project } from './project';
import { stylesheetsOf } from './styles';

type Action = 'reload' | 'updateCSS';

/** Tells browsers when a client file changes. */
export class LiveReload {
  private readonly watchers = new Map<string, Watcher>();
  private readonly timers = new Map<Action, NodeJS.Timeout>();
  private stylesheets: string;
  private closed = false;

  constructor(
    private readonly project: Project,
    private readonly notify: (event: string) => void,
  ) {
    this.stylesheets = this.listStylesheets();
  }

  async start(): Promise<void> {
    const { liveReload } = this.project.options;
    const folders = Array.isArray(liveReload) ? liveReload : WATCHED;
    await Promise.all(folders.map((folder) => this.watch(this.project.dir(folder))));
  }

  /** Code may import a file from anywhere in the project. */
  async watchImport(file: string): Promise<void> {
    const codeDir = this.project.dir('code');
    if (this.watchers.has(codeDir) && !file.startsWith(codeDir + sep)) await this.watch(file);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.timers.forEach((timer) => clearTimeout(timer));
    await Promise.all([...this.watchers.values()].map((watcher) => watcher.close()));
  }

  private async watch(path: string): Promise<void> {
    if (this.closed) return;
    const onChange = (file: string) => this.guarded(() => this.changed(file));
    if (!this.watchers.has(path)) this.watchers.set(path, watchSources(path, this.project.app.log, onChange));
    await this.watchers.get(path)!.ready;
  }

  private changed(file: string): void {
    const { formatters, options } = this.project;
    if (this.closed) return;
    const before = this.stylesheets;
    this.stylesheets = this.listStylesheets();
    // A stylesheet that comes or goes changes the page's tags.
    const action = formatters.find(file, 'css') && before === this.stylesheets ? 'updateCSS' : 'reload';
    const event = existsSync(file) ? 'changed' : 'removed';
    const { validate, publish, delayTime = 30 } = options.onChange;
    if (validate && !validate(file, event, action)) return;
    const tell = () => {
      const name = publish ? publish(file, event, action, `__ss:${action}`) : `__ss:${action}`;
      if (name) this.notify(name);
    };
    clearTimeout(this.timers.get(action));
    this.timers.set(action, setTimeout(() => this.guarded(tell), delayTime).unref());
  }

  private listStylesheets(): string {
    return [...this.project.clients.values()].map((client) => stylesheetsOf(this.project, client)).join('\n');
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.project.app.log.error('Live reload failed:', error);
    }
  }
}
