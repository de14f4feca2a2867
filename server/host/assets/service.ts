import { realpathSync, statSync } from 'node:fs';
import type { Packs } from '../../../protocol/packs';
import { compressed, NOT_FOUND, type Reply, reply } from '../../core/reply';
import { Code } from './code';
import { LiveReload } from './live-reload';
import { PackedSite } from './packed';
import type { Project } from './project';
import type { Site } from './site';
import { UnpackedSite } from './unpacked';

/** Serves a project's client files from one start to its stop. */
export class Service {
  readonly ready: Promise<void>;
  readonly packs?: Promise<Packs>;
  private readonly code: Code;
  private readonly site: Site;
  private readonly liveReload?: LiveReload;
  /** Only paths that exist get here, so it is bounded. */
  private readonly loaded = new Map<string, Promise<Reply>>();

  constructor(
    private readonly project: Project,
    basePath: string,
    notify: (event: string) => void,
  ) {
    this.code = new Code(project);
    if (project.packed) {
      const site = (this.site = new PackedSite(project, this.code, basePath));
      // Whatever is sent in the same turn as the start is still packed.
      this.ready = Promise.resolve().then(() => site.packAll());
      this.packs = this.ready.then(() => site.packs);
    } else {
      if (project.liveReload) this.liveReload = new LiveReload(project, notify);
      this.site = new UnpackedSite(project, this.code, basePath, async (file) =>
        this.liveReload?.watchImport(file),
      );
      this.ready = this.liveReload?.start() ?? Promise.resolve();
    }
  }

  async page(name: string): Promise<Reply> {
    const client = this.project.clients.get(name);
    if (client) return this.site.page(client);
    throw new Error(`There is no client named ${JSON.stringify(name)}. Define it with ss.client.define`);
  }

  async file(path: string): Promise<Reply> {
    return (await this.site.file(path)) ?? NOT_FOUND;
  }

  /** For `ss.load.code` and `ss.load.worker`. */
  async load(folder: 'code' | 'workers', name: string): Promise<Reply> {
    const { project, code, loaded } = this;
    const path = project.requested(folder, name);
    if (!path) return NOT_FOUND;
    const isFile = statSync(path).isFile();
    if (isFile ? !project.formatters.isSource(path, 'js') : folder === 'workers') return NOT_FOUND;
    const build = async () =>
      reply('js', await (folder === 'code' ? code.onDemand(path) : code.worker(path)));
    if (!project.packed) return build();
    const key = `${folder} ${realpathSync.native(path)}`;
    if (!loaded.has(key)) loaded.set(key, build().then(compressed));
    return loaded.get(key)!;
  }

  async stop(): Promise<void> {
    await this.liveReload?.close();
    await this.ready;
  }
}
