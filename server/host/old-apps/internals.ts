// Only for old apps.
import type { Host } from '../api';

const STARTED = 'Remove the call: ss.start(server) does it';

/** SocketStream leaves its own start-up steps on `ss`. An app that reaches for one is told what to do. */
export function refuseInternals({ http, publish, responders, ws }: Host): void {
  const internals: [owner: object, path: string, advice: string][] = [
    [http, 'http.load', STARTED],
    [http.router, 'http.router.route', 'Call ss.http.middleware(req, res, next)'],
    [http.router, 'http.router.ee', 'Use ss.http.route(path, handler)'],
    [publish, 'publish.api', 'Use ss.api.publish'],
    [publish.transport, 'publish.transport.load', STARTED],
    [responders, 'responders.load', `${STARTED}, and gives them to listeners of 'server:start'`],
    [ws, 'ws.load', STARTED],
    [ws.transport, 'ws.transport.load', STARTED],
  ];
  for (const [owner, path, advice] of internals) {
    Object.defineProperty(owner, path.split('.').at(-1)!, {
      get() {
        throw new Error(`ss.${path} is not supported. ${advice}`);
      },
    });
  }
}
