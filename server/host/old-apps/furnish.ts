// Only for old apps.
import type { NextHandleFunction } from 'connect';
import { addEventEmitter2Methods } from '../../../protocol/old-apps/emitter';
import { readBundle } from '../../bundle';
import type { Host } from '../api';
import { secretsOf } from '../session/options';
import { refuseInternals } from './internals';
import { showSockets } from './socket';

/** `req.cookies`, after prepended middleware, since an app's own cookie parser steps aside for an earlier one. */
function parseCookies({ http, session }: Host): void {
  let parse: NextHandleFunction | undefined;
  const handle: NextHandleFunction = (req, res, next) =>
    (parse ??= http.connect.cookieParser(secretsOf(session.options)))(req, res, next);
  http.middleware.stack.splice(1, 0, { route: '', handle });
}

/** Gives a host that has no middleware or responders yet what SocketStream had beside its documented API. */
export function furnish(ss: Host): Host {
  parseCookies(ss);
  showSockets(ss);
  refuseInternals(ss);
  addEventEmitter2Methods(ss.events);
  ss.client.send('mod', 'ss-angular-old-apps', readBundle('old-apps'), { minified: true });
  ss.client.send('code', 'init', "require('ss-angular-old-apps');");
  return ss;
}
