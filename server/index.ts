import { readBundle } from './bundle';
import type { HostServices, Responder, ResponderApi } from './contract';
import { warnOfIgnoredExports } from './host/old-apps/socketstream-actions';
import { SocketStreamSocket } from './host/old-apps/socketstream-socket';
import type { PollManyContext as ManyContext } from './models/batcher';
import type { PollContext as Context } from './models/plain-model';
import type { PresenceContext as RowContext } from './models/presence/model';
import { modelResponder } from './models/responder';
import { readSettings, type Config as ResponderConfig } from './models/settings';

function sendClient({ client }: ResponderApi, id: number | string, host: HostServices | undefined): void {
  // SocketStream's packer reads only ES5, and leaves alone what it is told is minified.
  const sendModule = (name: string, bundle: string): void =>
    client.send('mod', name, readBundle(bundle), { minified: true });
  sendModule('ssAngular', 'ss-angular');
  sendModule('ss-angular-models', 'models');
  client.send('code', 'init', `require('ss-angular-models')(${JSON.stringify(id)});`);
  if (host) return;
  sendModule('ss-angular-rpc', 'socketstream-rpc');
  client.send('code', 'init', "require('ss-angular-rpc');");
}

/**
 * The responder that serves `server/model/**`, and sends pages the `ssAngular` module.
 *
 * @example
 * ss.responders.add(require('ss-angular'), { pollFreq: 500 });
 */
function ssAngular(
  id: number | string,
  config: ssAngular.Config | null | undefined,
  ss: ResponderApi,
  host?: HostServices,
): Responder {
  const settings = readSettings(config);
  const responder = modelResponder(
    settings,
    ss,
    host,
    (asker, send, middleware) => new SocketStreamSocket(asker, send, middleware, settings.pollFreq),
  );
  sendClient(ss, id, host);
  if (host) return responder;
  return {
    ...responder,
    interfaces(middleware) {
      // The rpc responder may start after this one.
      setImmediate(warnOfIgnoredExports, ss);
      return responder.interfaces(middleware);
    },
  };
}

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to put types beside `export =`
declare namespace ssAngular {
  export type Config = ResponderConfig;
  export type PollContext<UserId = string, Session = Record<string, unknown>> = Context<UserId, Session>;
  export type PollManyContext<UserId = string> = ManyContext<UserId>;
  export type PresenceContext<UserId = string, Session = Record<string, unknown>> = RowContext<
    UserId,
    Session
  >;
}

export = ssAngular;
