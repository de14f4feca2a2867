// Only for apps of SocketStream 0.4 and 0.5, which name and start a page's modules otherwise than 0.3.
import { join, posix } from 'node:path';
import { isObject } from '../../../../protocol/json';
import { pathFrom } from '../../../app/path';
import { readBundle } from '../../../bundle';
import type { SendAsset } from '../../../contract';
import type { Host } from '../../api';
import type { ClientPaths, CodeRules } from '../../assets/definition';

type LaterPaths = ClientPaths & { constants?: object; consts?: object; locals?: object };

const assignment = (name: string, value: unknown): string =>
  `window[${JSON.stringify(name)}]=${JSON.stringify(value)};`;

/** They start a page at the end of its body, with an inline script. This comes before `DOMContentLoaded` too. */
const afterBody = (code: string): string => `(function start() {
  if (document.readyState === 'loading') return document.addEventListener('readystatechange', start, { once: true });
  document.head.appendChild(document.createElement('script')).text = ${JSON.stringify(code)};
})();`;

/** The first folder's `entry`, else the first folder's `index`, else the last file that was named. */
function entryOf(listed: string[], ids: string[]): string | undefined {
  const within = (name: string): string[] =>
    listed.flatMap((folder) => ids.filter((id) => id.replace(/\.\w+$/, '') === `${folder}/${name}`));
  return within('entry')[0] ?? within('index')[0] ?? listed.findLast((path) => ids.includes(path));
}

function rulesFor(ss: Host, code: string[], constants: object): CodeRules {
  const { options } = ss.client;
  return {
    idOf(file, usual) {
      const path = pathFrom(ss.root, file);
      const isExcluded = options.browserifyExcludePaths.some((prefix) => path.startsWith(prefix));
      if (/(^|\/)libs\//.test(path) || (isExcluded && !path.endsWith('/entry.js'))) return undefined;
      return `/${path}`.startsWith(posix.join('/', options.dirs.code, 'system/')) ? usual : `/${path}`;
    },
    start(statements, ids) {
      const listed = code.map((path) => {
        const dir = options.dirs[/^\.\.?\//.test(path) ? 'client' : 'code'];
        return `/${pathFrom(ss.root, join(ss.root, dir, path.replace(/(^|\/)\*$/, '')))}`;
      });
      const name = options.entryModuleName;
      const entry = name === 'entry' ? entryOf(listed, ids) : name && `/${name}`;
      const globals = Object.entries(constants).map((constant) => assignment(...constant));
      const launch = entry ? [`require(${JSON.stringify(entry)});`] : [];
      return afterBody([...globals, ...statements, ...launch].join('\n;'));
    },
  };
}

export function adaptPages(ss: Host): void {
  const { client } = ss;
  const { define, send } = client;
  client.define = (name, paths: LaterPaths) => {
    if (typeof paths === 'string') {
      throw new Error(`The bundler "${paths}" is not supported. Call ss.client.define(name, paths)`);
    }
    if (!isObject(paths as unknown)) return define(name, paths);
    const { constants, consts, locals, ...ours } = paths;
    if (locals) {
      throw new Error(
        'ss.client.define: "locals" is not supported. Give them to the formatter: ' +
          "ss.client.formatters.add('pug', { locals })",
      );
    }
    // Unlike 0.3, they take none of what is left out.
    const { css, code, tmpl, templates } = ours;
    const lists = { css: css ?? [], code: code ?? [], templates: tmpl ?? templates ?? [] };
    const definition = define(name, { ...ours, ...lists });
    definition.rules = rulesFor(ss, definition.paths.code, constants ?? consts ?? {});
    return definition;
  };

  const sendAny: SendAsset = (type, name, content, options) =>
    ['const', 'constant'].includes(type)
      ? send('lib', `constant ${name}`, assignment(name, content))
      : send((type as string) === 'start' ? 'code' : type, name, content, options);
  for (const owner of [client, client.assets, ss.api.client]) owner.send = sendAny;
  send('lib', 'near-modules', `(function(){${readBundle('near-modules')}})();`, { minified: true });
}
