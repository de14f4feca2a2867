import { isObject } from '../../../protocol/json';
import { type ClientOptions, isStrings } from './options';

type Paths = string | readonly string[];
type Includes = Record<'css' | 'html' | 'system' | 'initCode', boolean>;

/** What goes into a client's page. Each path is a file or a folder. A list that is left out takes all. */
export interface ClientPaths {
  /** A file under `client/views`, with a `<SocketStream>` tag where the rest goes. */
  view: string;
  /** Under `client/css`. */
  css?: Paths;
  /** Under `client/code`. */
  code?: Paths;
  /** Under `client/templates`; `'*'` takes them all. */
  tmpl?: Paths;
  /** Another name for `tmpl`. */
  templates?: Paths;
  /** Leaves out the stylesheets, the templates (`html`), the host's own code (`system`) or its start. */
  includes?: Partial<Includes>;
}

export interface Definition {
  name: string;
  paths: { view: string; css: string[]; code: string[]; tmpl: string[] };
  includes: Includes;
  rules?: CodeRules;
}

/** How a page's modules are named and started, where that is not the usual way. */
export interface CodeRules {
  /** A module's name, or none for a plain script. */
  idOf(file: string, usual: string | undefined, options: ClientOptions): string | undefined;
  /** The script that runs the `statements` that were sent, and then the first of the modules. */
  start?(statements: string[], ids: string[]): string;
}

/** The list of a kind that `ss.client.define` was not given. */
export const LEFT_OUT = ['*'];

/** With no `code`, it is as if each folder under `client/code` were listed. */
const EACH_FOLDER: CodeRules = {
  idOf: (_file, usual, { globalModules }) => (globalModules ? usual : usual?.replace(/^\/[^/]+(?=\/)/, '')),
};

const KEYS = ['view', 'css', 'code', 'tmpl', 'templates', 'includes'];
const ALL_INCLUDED: Includes = { css: true, html: true, system: true, initCode: true };

export function toDefinition(name: string, paths: ClientPaths, warn: (message: string) => void): Definition {
  const refuse = (rule: string) => new TypeError(`ss.client.define(${JSON.stringify(name)}): ${rule}`);
  // The name becomes a folder and a part of URLs.
  if (typeof name !== 'string' || !/^[^./\\][^/\\]*$/.test(name)) {
    throw refuse('the name must be a string with no slash and no leading dot');
  }
  if (!isObject(paths) || typeof paths.view !== 'string' || !/\.\w+$/.test(paths.view)) {
    throw refuse('"view" must be the name of one file, with its extension, such as "app.html"');
  }
  const warnOfUnknown = (given: object, known: string[]) => {
    for (const key of Object.keys(given).filter((key) => !known.includes(key)))
      warn(
        `ss.client.define(${JSON.stringify(name)}): "${key}" has no effect. The keys there are ${known.join(', ')}`,
      );
  };
  warnOfUnknown(paths, KEYS);
  warnOfUnknown(paths.includes ?? {}, Object.keys(ALL_INCLUDED));
  const list = (key: string, value: unknown) => {
    if (!value) return LEFT_OUT;
    const entries = [value].flat().filter(Boolean);
    if (!isStrings(entries)) throw refuse(`"${key}" must be a path or a list of paths`);
    return entries.map((entry) => entry.replaceAll('\\', '/'));
  };
  return {
    name,
    paths: {
      view: paths.view,
      css: list('css', paths.css),
      code: list('code', paths.code),
      tmpl: list('tmpl', paths.templates || paths.tmpl),
    },
    includes: { ...ALL_INCLUDED, ...paths.includes },
    rules: paths.code ? undefined : EACH_FOLDER,
  };
}
