// Only for apps of SocketStream 0.4 and 0.5. Where the two differ, this follows 0.5.3.
import { dirname, join, resolve } from 'node:path';
import type { Host } from '../../api';
import { refuse, STARTED } from '../refusal';
import { listenAtStart } from './listening';
import { findManifest } from './manifest';
import { adaptPages } from './pages';

const NO_TASKS = 'Do the work before ss.start(). To make the server yourself, call ss.start(server)';
const WATCHED = 'In development, client files are watched without it';
const OWN_SESSIONS = 'Sessions are built in. Choose their store with ss.session.store.use()';
const ONE_MIDDLEWARE = 'Use app.use(ss.http.middleware), and give ss.start what app.listen() returns';

const LACKING = {
  task: NO_TASKS,
  tasks: NO_TASKS,
  stream: 'Use ss.start(server)',
  livereload: WATCHED,
  'api.task': NO_TASKS,
  'api.defaultTask': NO_TASKS,
  'api.livereload': WATCHED,
  'api.log.clientIssue': 'Use ss.api.log.error',
  'api.load': STARTED,
  'api.unload': 'Use ss.stop()',
  'api.require': 'Use require',
  'api.bundler': 'Use ss.client.define(name, paths)',
  'api.server': "Listen to ss.events for 'server:start'",
  'client.init': STARTED,
  'client.unload': 'Use ss.stop()',
  'client.forget': 'Use ss.stop()',
  'client.plugins': 'Use ss.client.formatters.add()',
  'client.task': NO_TASKS,
  'client.livereload': WATCHED,
  'client.reloadCached': WATCHED,
  'client.reloadClients': WATCHED,
  'client.formatters.forget': 'Use ss.stop()',
  'client.templateEngine.forget': 'Use ss.stop()',
  'client.assets.assets': 'Use ss.client.assets.send()',
  'http.cached': ONE_MIDDLEWARE,
  'http.session': ONE_MIDDLEWARE,
  'http.unload': 'Use ss.stop()',
  'ws.unload': 'Use ss.stop()',
  'ws.transport.http': "Listen to ss.events for 'server:start', which gives httpServer",
  'ws.transport.ws': 'Use ss.api.publish',
  'session.strategy': OWN_SESSIONS,
  'session.setStrategy': OWN_SESSIONS,
  'session.extractSocketSessionToken': 'Use req.sessionId',
  'session.Store': "Use express-session's",
  'session.MemoryStore': "Use express-session's",
  'session.Cookie': "Use express-session's",
  'session.Session': "Use express-session's",
};

/** `ss.client.dirs` and `ss.client.faviconPath`, which follow the options. */
function addPaths(ss: Host): void {
  const pathOf = (folder: string, ...rest: string[]): string =>
    join(ss.root, ss.client.options.dirs[folder], ...rest);
  const dirs = (): object => ({
    ...Object.fromEntries(Object.keys(ss.client.options.dirs).map((folder) => [folder, pathOf(folder)])),
    root: pathOf('client'),
    system: pathOf('code', 'system'),
  });
  for (const owner of [ss.client, ss.api.client]) Object.defineProperty(owner, 'dirs', { get: dirs });
  Object.defineProperty(ss.client, 'faviconPath', { get: () => pathOf('static', 'favicon.ico') });
}

/** They load each dependency with such a name, without being asked. */
function reportAddOns(ss: Host): void {
  for (const name of Object.keys(findManifest(ss.root).dependencies ?? {})) {
    if (!/^socketstream[-.]/.test(name) || name === 'socketstream-cookie-session') continue;
    ss.log.error(`The add-on ${name} is not supported, and was not loaded. Remove it from package.json`);
  }
}

/** Gives a furnished host what those releases added to 0.3, or an error that names it. */
export function adaptToLater(ss: Host): void {
  listenAtStart(ss);
  adaptPages(ss);
  addPaths(ss);
  refuse(ss, LACKING);
  ss.events.once('server:start', () => reportAddOns(ss));
  Object.assign(ss.log, { trace(): void {} });
  Object.assign(ss.api, { events: ss.events, http: ss.http });
  // We pack at every start, so there is never an earlier pack to prefer.
  Object.assign(ss.client, { servePacked: ss.client.packAssets });
  Object.assign(ss, {
    set(where: string, { root, client, http, ...rest }: { root?: string; client?: object; http?: object }) {
      const [unknown] = where === '*' ? Object.keys(rest) : [where];
      if (unknown)
        throw new Error(`ss.set: "${unknown}" is not supported. Use ss.set('*', { root, client, http })`);
      if (root) ss.root = resolve(dirname(process.argv[1]), root);
      if (client) ss.client.set(client);
      if (http) ss.http.set(http);
    },
  });
}
