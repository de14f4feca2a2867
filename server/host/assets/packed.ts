import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PACK_TAG, type Packs } from '../../../protocol/packs';
import { compressed, hashOf, type Reply, reply } from '../../core/reply';
import { type Code, joinScripts } from './code';
import type { Definition } from './definition';
import { scriptTag, styleTag } from './html';
import type { PackOptions } from './options';
import { PACKED, writePack } from './pack-folder';
import type { Project } from './project';
import type { Site } from './site';
import { buildStyles, stylesheetsOf } from './styles';
import { renderTemplates } from './templates';
import { renderView } from './view';

/**
 * Packs each client at every start, and serves it from memory. What is on disk is for a CDN or a proxy, so
 * no state that an earlier process left there can make a page stale or broken.
 */
export class PackedSite implements Site {
  readonly packs: Packs = {};
  private readonly pages = new Map<string, Promise<Reply>>();
  private readonly files = new Map<string, Reply>();

  constructor(
    private readonly project: Project,
    private readonly code: Code,
    private readonly basePath: string,
  ) {}

  private get options(): PackOptions {
    return Object(this.project.options.packedAssets);
  }

  /** A client that cannot be packed is logged, and does not hold back the others. */
  async packAll(): Promise<void> {
    for (const client of this.project.clients.values()) {
      await this.page(client).catch((error: Error) => {
        this.project.app.log.error(`The client "${client.name}" could not be packed. ${error.message}`);
      });
    }
  }

  page(client: Definition): Promise<Reply> {
    if (!this.pages.has(client.name)) this.pages.set(client.name, this.pack(client));
    return this.pages.get(client.name)!;
  }

  async file(path: string): Promise<Reply | undefined> {
    const current = this.files.get(path);
    if (current) return current;
    // An earlier pack's, under `keepOldFiles`.
    const [client, name] = path.slice(PACKED.length).split('/');
    const body = await readFile(join(this.project.dir('assets'), client, name)).catch(() => undefined);
    return body && { ...reply(name.endsWith('.js') ? 'js' : 'css', body), immutable: true };
  }

  private async pack(client: Definition): Promise<Reply> {
    const { project } = this;
    const { system, imported, pieces, start, problems } = await this.code.page(client);
    const templates = client.includes.html ? await renderTemplates(project, client, problems) : '';
    if (problems.length > 0) throw problems[0];
    const [css, js] = await Promise.all([
      buildStyles(project, stylesheetsOf(project, client)).then((text) => compressed(reply('css', text))),
      compressed(reply('js', joinScripts([system, ...imported, ...pieces, start]))),
    ]);
    const styles = css.body.length > 0 ? styleTag(this.publish(client, css, 'css')) : '';
    const headers = styles + scriptTag(this.publish(client, js, 'js')) + templates;
    // Not from the URLs: those of a CDN may stay as the files change.
    const headersFor = (view: string) =>
      this.versionTag(client, [css.hash, js.hash, templates, view]) + headers;
    const page = await compressed(reply('html', await renderView(project, client, headersFor)));

    const dir = join(project.dir('assets'), client.name);
    await writePack(dir, [css, js, page], this.options).catch((error: Error) => {
      project.app.log.warn(`"${client.name}" is served, but its pack is not on disk: ${error.message}`);
    });
    const size = Math.ceil((css.br!.length + js.br!.length + page.br!.length) / 1024);
    project.app.log.info(`Packed the client "${client.name}": ${size} KB compressed`);
    return page;
  }

  /** Notes the client's version, and gives the tag by which a page knows its own. */
  private versionTag({ name }: Definition, parts: string[]): string {
    const [key, version] = [hashOf(name), hashOf(JSON.stringify(parts))];
    this.packs[key] = version;
    return `<meta name="${PACK_TAG}" content="${key} ${version}">`;
  }

  /** Serves a file, and gives the URL that pages use for it. */
  private publish({ name }: Definition, file: Reply, extension: 'js' | 'css'): string {
    const id = file.hash;
    this.files.set(`${PACKED}${name}/${id}.${extension}`, { ...file, immutable: true });
    const path = `${this.basePath}${PACKED}${encodeURIComponent(name)}/${id}.${extension}`;
    const link = this.options.cdn?.[extension] || path;
    const url: unknown = typeof link === 'function' ? link({ id, name, extension, path }) : link;
    if (typeof url !== 'string') throw new TypeError(`cdn.${extension} must return a URL, not ${url}`);
    return url;
  }
}
