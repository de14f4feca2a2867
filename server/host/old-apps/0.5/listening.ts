// Only for apps of SocketStream 0.4 and 0.5, which leave it to the host to make the HTTP server.
import { createServer, type Server } from 'node:http';
import { isObject } from '../../../../protocol/json';
import type { Host } from '../../api';

const DEFAULT_PORT = 3000;

/** Adds `ss.http.settings` and `ss.ws.listen`, and has `ss.start()` listen. */
export function listenAtStart(ss: Host): void {
  const { start } = ss;
  const { set } = ss.http;
  const settings: { port?: number | string } = { port: DEFAULT_PORT };
  let started = false;
  ss.events.on('server:stop', () => (started = false));

  function startOn(server?: Server): void {
    // An app may have written to the settings directly.
    set({ ...settings, port: undefined } as object);
    start(server);
    started = true;
  }

  function listen(port: number | string, done?: () => void): Server {
    if (started) throw new Error('ss.ws.listen() starts the app, as ss.start() does. Call only one of them');
    const server = createServer(ss.http.middleware);
    startOn(server);
    ss.events.once('server:stop', () => server.close());
    return server.listen(port, () => {
      const address = server.address();
      ss.log.info(`Listening on ${isObject(address) ? `port ${address.port}` : address}`);
      done?.();
    });
  }

  Object.assign(ss.ws, { listen });
  Object.assign(ss.http, { settings });
  ss.http.set = (given) => {
    set(isObject(given) ? ({ ...given, port: undefined } as object) : given);
    Object.assign(settings, given);
  };

  // They take `([server], ...tasks, [callback])`, and the tasks may be in a list.
  ss.start = (...given: unknown[]) => {
    if (started) return ss.api;
    const args = given.flat().filter((arg) => arg !== undefined);
    const tasks = args.filter((arg) => typeof arg === 'string');
    const lacking = tasks.find(
      (task) => !['default', 'serve', 'start-server', 'test-socketstream'].includes(task),
    );
    if (lacking !== undefined) {
      throw new Error(`The task "${lacking}" is not supported. Call ss.start(), which packs and serves`);
    }
    // An Express app is a function too, and is refused as on any host.
    const isCallback = (arg: unknown): arg is () => void => typeof arg === 'function' && !('listen' in arg);
    const done = args.find(isCallback);
    const server = args.find((arg) => typeof arg !== 'string' && arg !== done) as Server | undefined;
    if (server || tasks.includes('test-socketstream')) {
      startOn(server);
      if (done) process.nextTick(done);
    } else listen(settings.port || DEFAULT_PORT, done);
    return ss.api;
  };
}
