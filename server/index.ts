import { describe } from './app/errors';
import { readBundle } from './bundle';
import type { HostServices, Responder, ResponderApi } from './contract';
import type { ModelApi } from './host/api';
import type { PollManyContext as ManyContext } from './models/batcher';
import type { PollContext as Context } from './models/plain-model';
import { ModelService } from './models/service';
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
  let service: ModelService | undefined;

  const model: ModelApi = {
    refresh(name, where) {
      const refreshed = service?.refresh(name, where) ?? Promise.resolve();
      // Many callers never await it, and a misspelt name should not end their process.
      refreshed.catch((error) => ss.log.error(`ss.model.refresh: ${describe(error)}`));
      return refreshed;
    },
  };
  if ('model' in ss) ss.log.warn('The app has its own ss.model, so ss.model.refresh is not available');
  else ss.add('model', model);
  sendClient(ss, id, host);

  return {
    name: settings.name,
    role: 'models',
    interfaces: (middleware) =>
      (service = new ModelService(settings, { ss, middleware, recheck: settings.recheck }, host)),
  };
}

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to put types beside `export =`
declare namespace ssAngular {
  export type Config = ResponderConfig;
  export type PollContext<UserId = string, Session = Record<string, unknown>> = Context<UserId, Session>;
  export type PollManyContext<UserId = string> = ManyContext<UserId>;
}

export = ssAngular;
