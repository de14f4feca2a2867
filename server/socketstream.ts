import type * as contract from './contract';
import type * as transport from './core/socket/transport';
import { createHost } from './equipped-host';
import type * as api from './host/api';

/**
 * The app's host, with SocketStream 0.3's API.
 *
 * @example
 * const ss = require('ss-angular/socketstream');
 * ss.responders.add(require('ss-angular'));
 * ss.client.define('main', { view: 'app.html', code: ['app'] });
 * ss.http.route('/', (req, res) => res.serveClient('main'));
 * ss.start(http.createServer(ss.http.middleware).listen(3000));
 */
const ss = createHost();

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to put types beside `export =`
declare namespace ss {
  export type Api = api.Api;
  export type Actions = api.Actions;
  export type ActionRequest = api.ActionRequest;
  export type Respond = contract.Respond;
  export type Middleware = (req: ActionRequest, res: Respond, next: (error?: unknown) => void) => unknown;
  export type Responder<Config = never> = contract.ResponderFactory<Config>;
  export type Session = api.ActionRequest['session'];
  export type Transport = transport.Transport;
}

export = ss;
