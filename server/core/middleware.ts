import { inspect } from 'node:util';
import { IMPLIED } from '../app/chain';
import type { Exports } from '../app/folder';
import type { App, HostServices, MiddlewareFactory, MiddlewareTree } from '../contract';
import type { IdentityProvider } from './identity';

export interface LoadedMiddleware {
  /** Filled in when `ready`, and again after each edit. */
  tree: MiddlewareTree;
  ready: Promise<unknown>;
  close(): Promise<void>;
}

/** A file may be one middleware itself, or export several, and a folder may have its name too. */
function graft(tree: MiddlewareTree, name: string, exports: Exports): void {
  const path = name.split('.');
  const leaf = path.pop()!;
  const parent = path.reduce((node, key) => (node[key] ??= Object.create(null)) as MiddlewareTree, tree);
  const own: unknown = typeof exports === 'function' ? exports : exports.default;
  // A copy, since branches are added to it and the module is the app's.
  const node = typeof own === 'function' ? own.bind(undefined) : Object.create(null);
  parent[leaf] = Object.assign(node, parent[leaf], exports);
}

/** `server/middleware/**`, with the built-in ones. */
export function loadMiddleware(
  app: App,
  { middleware: session, implied }: IdentityProvider,
  { open, liveReload }: HostServices,
): LoadedMiddleware {
  const debug: MiddlewareFactory = () => (req, _res, next) => {
    app.log.info(`Request: ${inspect({ ...req, use: undefined })}`);
    next();
  };
  const tree: MiddlewareTree = Object.assign(Object.create(null), { session, debug, [IMPLIED]: implied });
  const files = open('server/middleware', (exports) => exports);

  function fill(): void {
    for (const name of Object.keys(tree)) delete tree[name];
    for (const [name, exports] of files) graft(tree, name, exports);
    // An app's own session.js keeps its members: `session.required` is found beside the built-in `session`.
    for (const [name, factory] of Object.entries({ session, debug })) {
      if (typeof tree[name] === 'function')
        app.log.warn(
          `${files.place}/${name} is never run, since a built-in middleware has that name. Rename it`,
        );
      tree[name] = Object.assign(factory.bind(undefined), tree[name]);
    }
  }

  const ready = Promise.all([files.ready.then(fill), liveReload && files.watch(fill)]);
  return { tree, ready, close: () => files.close() };
}
