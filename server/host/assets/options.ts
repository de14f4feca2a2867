import { isObject } from '../../../protocol/json';

/** What a `cdn` function is told of a packed file. */
export interface PackedFile {
  /** The hash of its content. */
  id: string;
  /** The client's name. */
  name: string;
  extension: 'js' | 'css';
  /** Where the app itself serves it. */
  path: string;
}

export interface PackOptions {
  /** The URL that pages use for the packed script or stylesheet, in place of the app's own. */
  cdn?: Partial<Record<'js' | 'css', string | ((file: PackedFile) => string)>>;
  /** Leaves earlier packs in place, for pages that were served before a deploy. */
  keepOldFiles?: boolean;
}

export type Folder = 'client' | 'code' | 'css' | 'static' | 'assets' | 'templates' | 'views' | 'workers';
type Change = [file: string, event: 'changed' | 'removed', action: 'reload' | 'updateCSS'];

export interface ClientOptions {
  /** Each folder's path from the app's root. */
  dirs: Record<Folder, string> & Record<string, string>;
  /** The `dirs` to watch in development, or `false` for none. */
  liveReload: boolean | string[];
  packedAssets: boolean | PackOptions;
  /** The module that runs first, or `null` for none. */
  entryModuleName: string | null;
  /** Paths under `client/code` that run as plain scripts, like `libs`. */
  browserifyExcludePaths: string[];
  /** Names each module by its whole path under `client/code`. */
  globalModules: boolean;
  onChange: {
    /** How many ms without a further change to wait before browsers are told. */
    delayTime?: number;
    guardTime?: number;
    /** Return `false` to ignore a change. */
    validate?(...change: Change): unknown;
    /** Returns the event to send in place of `name`, or nothing to send none. */
    publish?(...change: [...Change, name: string]): string | false | null | undefined;
  };
}

export type ClientSettings = Partial<Omit<ClientOptions, 'dirs'>> & {
  dirs?: Partial<ClientOptions['dirs']>;
};

export const WATCHED = ['code', 'css', 'static', 'templates', 'views', 'workers'];

export function defaultOptions(): ClientOptions {
  return {
    dirs: {
      client: '/client',
      code: '/client/code',
      css: '/client/css',
      static: '/client/static',
      assets: '/client/static/assets',
      templates: '/client/templates',
      views: '/client/views',
      workers: '/client/workers',
    },
    liveReload: [...WATCHED],
    packedAssets: !['', '0', 'false'].includes(process.env.SS_PACK ?? ''),
    entryModuleName: 'entry',
    browserifyExcludePaths: [],
    globalModules: false,
    onChange: {},
  };
}

export function mergeOptions(options: ClientOptions, settings: ClientSettings): void {
  if (!isObject(settings))
    throw new TypeError('ss.client.set takes an object, such as { liveReload: false }');
  for (const [name, value] of Object.entries(settings)) {
    const current: unknown = Reflect.get(options, name);
    if (isObject(current) && isObject(value)) Object.assign(current, value);
    else if (value !== undefined) Reflect.set(options, name, value);
  }
}

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

/** Runs at start, since apps also write to `ss.client.options` directly. */
export function checkOptions(options: ClientOptions, warn: (message: string) => void): void {
  const { dirs, liveReload, browserifyExcludePaths, entryModuleName, packedAssets, onChange } = options;
  const known = Object.keys(defaultOptions());
  for (const name of Object.keys(options).filter((name) => !known.includes(name))) {
    warn(`ss.client.set: "${name}" has no effect. The options are ${known.join(', ')}`);
  }
  const expect = (holds: boolean, rule: string) => {
    if (!holds) throw new TypeError(`ss.client.set: ${rule}`);
  };
  expect(isObject(dirs) && isStrings(Object.values(dirs)), 'each of "dirs" must be a path from the root');
  expect(
    !liveReload || liveReload === true || (isStrings(liveReload) && liveReload.every((name) => dirs[name])),
    `"liveReload" must be true, false or a list from ${Object.keys(dirs).join(', ')}`,
  );
  expect(isStrings(browserifyExcludePaths), '"browserifyExcludePaths" must be a list of paths');
  expect(!entryModuleName || typeof entryModuleName === 'string', '"entryModuleName" must be a name or null');
  expect(isObject(onChange), '"onChange" must be an object');
  if (typeof packedAssets === 'object' && packedAssets) checkPackOptions(packedAssets, warn);
}

function checkPackOptions(options: PackOptions, warn: (message: string) => void): void {
  const { cdn } = options;
  if ('id' in options) {
    throw new Error(
      'ss.client.packAssets: "id" is not supported. Remove it: packed files are named by their content, ' +
        'so every server with the same sources gives the same names',
    );
  }
  for (const name of Object.keys(options).filter((name) => name !== 'cdn' && name !== 'keepOldFiles')) {
    warn(`ss.client.packAssets: "${name}" has no effect. The options are cdn, keepOldFiles`);
  }
  const isLink = (link: unknown) => !link || typeof link === 'string' || typeof link === 'function';
  if (cdn && !(isObject(cdn) && isLink(cdn.js) && isLink(cdn.css))) {
    throw new TypeError(
      'ss.client.packAssets: "cdn" must be { js, css }, each a URL or a function of the file',
    );
  }
}
