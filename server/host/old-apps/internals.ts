// Only for old apps.
import type { Host } from '../api';
import { refuse, STARTED } from './refusal';

/** SocketStream leaves its own start-up steps on `ss`. An app that reaches for one is told what to do. */
export function refuseInternals(ss: Host): void {
  refuse(ss, {
    'http.load': STARTED,
    'http.router.route': 'Call ss.http.middleware(req, res, next)',
    'http.router.ee': 'Use ss.http.route(path, handler)',
    'publish.api': 'Use ss.api.publish',
    'publish.transport.load': STARTED,
    'responders.load': `${STARTED}, and gives them to listeners of 'server:start'`,
    'ws.load': STARTED,
    'ws.transport.load': STARTED,
  });
}
