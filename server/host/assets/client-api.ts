import { isObject } from '../../../protocol/json';
import type { SendAsset } from '../../contract';
import { refuseInternals } from '../old-apps/asset-internals';
import type { CompilerName } from './compilers';
import { type ClientPaths, type Definition, toDefinition } from './definition';
import type { EngineName, TemplateEngineModule } from './engines';
import type { FormatterModule } from './formatter';
import { type ClientOptions, type ClientSettings, mergeOptions, type PackOptions } from './options';
import type { Project } from './project';

/** `ss.client`: what goes into the app's pages. */
export interface ClientApi {
  /**
   * Names a page, for `res.serveClient(name)`.
   * @example ss.client.define('main', { view: 'app.html', css: 'app.css', code: ['libs', 'app'], tmpl: '*' });
   */
  define(name: string, paths: ClientPaths): Definition;
  /**
   * Changes some of `options`.
   * @example ss.client.set({ liveReload: false, dirs: { static: '/public' } });
   */
  set(settings: ClientSettings): void;
  readonly options: ClientOptions;
  readonly formatters: {
    /**
     * Compiles another kind of file. A name uses the app's own install of that compiler.
     * @example ss.client.formatters.add('sass');
     */
    add<Config = object>(formatter: CompilerName | FormatterModule<Config>, config?: Config): void;
  };
  readonly templateEngine: {
    /**
     * Chooses how templates reach the page: all of them, or those in some folders.
     * @example ss.client.templateEngine.use('angular');
     */
    use<Config = object>(
      engine: EngineName | TemplateEngineModule<Config>,
      dirs?: string | readonly string[] | null,
      config?: Config,
    ): void;
  };
  /**
   * Serves each client as one minified script and one stylesheet.
   * @example if (ss.env === 'production') ss.client.packAssets();
   */
  packAssets(options?: PackOptions): void;
  /**
   * Adds browser code to every page.
   * @example ss.client.send('mod', 'version', 'module.exports = "1.2.0"');
   */
  send: SendAsset;
  readonly assets: { send: SendAsset };
}

export function createClientApi(project: Project, isRunning: () => boolean): ClientApi {
  const { clients, options, formatters, engines, system } = project;
  return refuseInternals<ClientApi>({
    options,
    send: system.send,
    assets: { send: system.send },
    formatters: { add: (formatter, config) => formatters.add(formatter, config) },
    templateEngine: { use: (engine, dirs, config) => engines.use(engine, dirs, config) },
    set: (settings) => mergeOptions(options, settings),
    define(name, paths) {
      const client = toDefinition(name, paths, project.warn);
      if (clients.has(name))
        throw new Error(`There is already a client named "${name}". Choose another name`);
      clients.set(name, client);
      return client;
    },
    packAssets(packOptions) {
      if (packOptions && !isObject(packOptions)) {
        throw new TypeError('ss.client.packAssets takes an object, such as { keepOldFiles: true }');
      }
      if (isRunning()) throw new Error('ss.client.packAssets comes too late. Call it before ss.start');
      options.packedAssets = packOptions || {};
    },
  });
}
