import { readFileSync, statSync } from 'node:fs';
import { pathFrom } from '../../app/path';
import { type Reply, reply } from '../../core/reply';
import { type Code, joinScripts } from './code';
import type { Definition } from './definition';
import { escapeHtml, scriptJson, scriptTag, styleTag } from './html';
import { isPackage } from './modules';
import type { Problem } from './problem';
import type { Project } from './project';
import type { Site } from './site';
import { buildStyles, stylesheetsOf } from './styles';
import { renderTemplates } from './templates';
import { renderView } from './view';

const UNPACKED = '/_serveDev/';

/** Builds a page afresh for each request, with a URL for each of the app's files. */
export class UnpackedSite implements Site {
  /** Each client's scripts by path, from its latest page. */
  private readonly scripts = new Map<string, Map<string, string>>();

  constructor(
    private readonly project: Project,
    private readonly code: Code,
    private readonly basePath: string,
    private readonly onImport: (file: string) => Promise<void>,
  ) {}

  async page(client: Definition): Promise<Reply> {
    const { project } = this;
    const { scripts, problems } = await this.buildScripts(client);
    const [system, ...rest] = [...scripts].map(([path, code]) => (code ? scriptTag(this.toUrl(path)) : ''));
    const styles = stylesheetsOf(project, client).map((file) => styleTag(this.toUrl(this.stylePath(file))));
    const templates = client.includes.html ? await renderTemplates(project, client, problems) : '';
    const messages = problems.map(({ message }) => message);
    messages.forEach((message) => project.app.log.error(message));
    const shown = project.development && messages.length > 0 ? problemsTag(messages) : '';
    try {
      const headers = [shown, system, ...styles, ...rest, templates].join('');
      return reply('html', await renderView(project, client, () => headers));
    } catch (problem) {
      if (!project.development) throw problem;
      const { message } = problem as Problem;
      project.app.log.error(message);
      // It connects like any page, so that mending the view reloads it.
      const connect = `<script>${joinScripts(project.system.statements).replace(/<\/script/gi, '<\\/script')}</script>`;
      const body = `<pre>${escapeHtml(message)}</pre>${system}${system && connect}`;
      return reply('html', `<!doctype html><title>The view did not compile</title>${body}`, 500);
    }
  }

  async file(path: string): Promise<Reply | undefined> {
    const [kind, ...names] = path.slice(UNPACKED.length).split('/');
    const clients = this.project.clients;
    if (kind === 'css') {
      const sheets = [...clients.values()].flatMap((client) => stylesheetsOf(this.project, client));
      const file = sheets.find((file) => this.stylePath(file) === path);
      return file ? reply('css', await buildStyles(this.project, [file])) : undefined;
    }
    const client = clients.get(names[0]);
    if (!client) return;
    const scripts = this.scripts.get(client.name) ?? (await this.buildScripts(client)).scripts;
    if (scripts.has(path)) return reply('js', scripts.get(path)!);
    // A library may name a source map that lies beside it.
    const map = this.project.development && this.project.requested('code', names.slice(1).join('/'));
    if (map && map.endsWith('.map') && statSync(map).isFile()) return reply('map', readFileSync(map));
  }

  private async buildScripts(
    client: Definition,
  ): Promise<{ scripts: Map<string, string>; problems: Problem[] }> {
    const { system, imported, pieces, start, problems } = await this.code.page(client);
    const ours = (name: string) => `${UNPACKED}system/${client.name}/${name}.js`;
    const own = imported.filter(({ file }) => !isPackage(file));
    await Promise.all([...own, ...pieces].map(({ file }) => this.onImport(file)));
    const scripts = new Map([
      [ours('system'), system],
      [ours('packages'), joinScripts(imported.filter(({ file }) => isPackage(file)))],
    ]);
    for (const { file, code } of [...own, ...pieces]) {
      const path = `${UNPACKED}code/${client.name}/${this.pathUnder('code', file)}`;
      // A file is here twice if it has two ids.
      scripts.set(path, scripts.has(path) ? joinScripts([scripts.get(path)!, code]) : code);
    }
    scripts.set(ours('start'), start);
    this.scripts.set(client.name, scripts);
    return { scripts, problems };
  }

  /** As deep as in SocketStream, so that a relative `url()` means what it did there. */
  private stylePath(file: string): string {
    return `${UNPACKED}css/${this.pathUnder('css', file)}`;
  }

  private pathUnder(folder: string, file: string): string {
    // A browser would fold `..` away.
    return pathFrom(this.project.dir(folder), file).replaceAll('../', '_up/');
  }

  private toUrl(path: string): string {
    return this.basePath + path.split('/').map(encodeURIComponent).join('/');
  }
}

/** client/assets/development.ts shows these. */
function problemsTag(messages: string[]): string {
  return `<script type="application/json" id="ss-problems">${scriptJson(messages)}</script>`;
}
