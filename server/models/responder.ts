import type { ReadPresence, Refresh } from '../../protocol/types/calls';
import { describe } from '../app/errors';
import type { HostServices, Responder, ResponderApi } from '../contract';
import { ModelService, type StandIn } from './service';
import type { Settings } from './settings';

/** `ss.model`, on the `ss` that actions and models get. */
export interface ModelApi {
  /**
   * Polls the model's channels for this where now, or all of them, on every process. Resolves once this
   * process has sent the result of a poll that started after the call.
   *
   * @example
   * await ss.model.refresh('orders', { state: 'open' });
   */
  refresh: Refresh;
  /**
   * The list that a link to this presence model and where has, with the users of every process.
   *
   * @example
   * const viewers = await ss.model.presence('viewers', { page: 7 });
   */
  presence: ReadPresence;
}

/** The server's half of the responder for models. It gives `ss` its `model`. */
export function modelResponder(
  settings: Settings,
  ss: ResponderApi,
  host: HostServices | undefined,
  standIn?: StandIn,
): Responder {
  let service: ModelService | undefined;

  const model: ModelApi = {
    refresh(name, where) {
      const refreshed = service?.refresh(name, where) ?? Promise.resolve();
      // Many callers never await it, and a misspelt name should not end their process.
      refreshed.catch((error) => ss.log.error(`ss.model.refresh: ${describe(error)}`));
      return refreshed;
    },
    async presence(name, where) {
      if (!service) throw new Error('Call ss.start() before ss.model.presence()');
      return (await service.members(name, where)) as never[];
    },
  };
  if ('model' in ss) ss.log.warn('The app has its own ss.model, so ss.model.refresh is not available');
  else ss.add('model', model);

  return {
    name: settings.name,
    role: 'models',
    interfaces: (middleware) =>
      (service = new ModelService(settings, { ss, middleware, recheck: settings.recheck }, host, standIn)),
  };
}
