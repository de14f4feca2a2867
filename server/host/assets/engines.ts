import { join, sep } from 'node:path';
import type { App } from '../../contract';
import type { Formatter } from './formatter';
import type { Formatters } from './formatters';
import { escapeHtml } from './html';
import { isStrings } from './options';

/** Writes templates into a page. */
export interface TemplateEngine {
  name?: string;
  /** Written before and after each run of this engine's templates. */
  prefix?(): string;
  suffix?(): string;
  /** `id` is `chat-message` for `chat/message.html`. */
  process(template: string, path: string, id: string): string;
  /** Picks the formatter that runs first. With none, the engine gets the file's own text. */
  selectFormatter?(
    path: string,
    formatters: Formatters['byExtension'],
    usual: Formatter | undefined,
  ): Formatter | false | null | undefined;
}

/** A plug-in such as ss-hogan. It is given `ss.api`. */
export interface TemplateEngineModule<Config = never> {
  init(ss: never, config: Config): TemplateEngine;
}

export type EngineName = keyof typeof BUILT_IN;

function inScript(attributes: (id: string) => string): TemplateEngine {
  return { process: (template, _path, id) => `<script ${attributes(escapeHtml(id))}>${template}</script>` };
}

const BUILT_IN = {
  default: inScript((id) => `id="tmpl-${id}" type="text/x-tmpl"`),
  angular: inScript((id) => `type="text/ng-template" id="${id}.html"`),
  ember: inScript((id) => `type="text/x-handlebars" data-template-name="${id}"`),
};

export class Engines {
  private readonly byDir = new Map<string, TemplateEngine>();

  constructor(private readonly app: App) {}

  use<Config>(
    source: EngineName | TemplateEngineModule<Config>,
    dirs?: string | readonly string[] | null,
    config?: Config,
  ): void {
    const folders = [dirs || '/'].flat();
    if (!isStrings(folders) || !folders.every((dir) => /^\.{0,2}\//.test(dir))) {
      throw new TypeError(
        `ss.client.templateEngine.use: the folder ${JSON.stringify(dirs)} must start with / for the ` +
          'templates folder, ./ for the client folder or ../ for the project',
      );
    }
    const engine = typeof source === 'string' ? BUILT_IN[source] : source?.init?.(this.app as never, config!);
    if (typeof engine?.process !== 'function') {
      throw new TypeError(
        `${typeof source === 'string' ? `"${source}"` : 'That'} is not a template engine. Use one of ` +
          `${Object.keys(BUILT_IN).join(', ')}, or a module whose init(ss, config) returns { process }`,
      );
    }
    for (const dir of folders) this.byDir.set(dir, engine);
  }

  /** The engine of the nearest folder that has one. That of `/` also serves files that no folder holds. */
  select(file: string, templatesDir: string, clientDir: string): TemplateEngine {
    let nearest = { depth: 0, engine: this.byDir.get('/') ?? BUILT_IN.default };
    for (const [dir, engine] of this.byDir) {
      const folder = join(dir.startsWith('/') ? templatesDir : clientDir, dir, sep);
      if (file.startsWith(folder) && folder.length >= nearest.depth)
        nearest = { depth: folder.length, engine };
    }
    return nearest.engine;
  }
}
