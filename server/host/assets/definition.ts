import { isObject } from '../../../protocol/json';
import { isStrings } from './options';

type Paths = string | readonly string[];
type Includes = Record<'css' | 'html' | 'system' | 'initCode', boolean>;

/** What goes into a client's page. Each path is a file or a folder. */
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
}

export function toDefinition(name: string, paths: ClientPaths): Definition {
  const refuse = (rule: string) => new TypeError(`ss.client.define(${JSON.stringify(name)}): ${rule}`);
  // The name becomes a folder and a part of URLs.
  if (typeof name !== 'string' || !/^[^./\\][^/\\]*$/.test(name)) {
    throw refuse('the name must be a string with no slash and no leading dot');
  }
  if (!isObject(paths) || typeof paths.view !== 'string' || !/\.\w+$/.test(paths.view)) {
    throw refuse('"view" must be the name of one file, with its extension, such as "app.html"');
  }
  const list = (key: string, value: unknown) => {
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
      tmpl: list('tmpl', paths.templates ?? paths.tmpl),
    },
    includes: { css: true, html: true, system: true, initCode: true, ...paths.includes },
  };
}
