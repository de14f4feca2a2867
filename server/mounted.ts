// `ss-angular/server`.
import type { Server } from 'node:http';
import { Inspector, type MetricsHandler } from './inspector';
import { assembleMount } from './mount';
import type * as api from './mount/api';

export type { ActionFiles, Api, Middleware, Models, MountOptions, Session } from './mount/api';

/** What `mount` returns. */
export interface Live extends api.Live {
  /**
   * Answers any request with this mount's figures, in Prometheus's format. Nothing is served until you route it.
   *
   * @example
   * app.get('/metrics', live.metrics);
   */
  metrics: MetricsHandler;
}

/**
 * Serves live models on a server of your own, before or after it listens. It takes one path, `/_ss` by default.
 *
 * @example
 * const live = mount(server, {
 *   models: { orders: { share: 'user', poll: (where, { userId }) => db.orders(userId) } },
 *   handshake: [session, passport.initialize(), passport.session()],
 *   authenticate: (request) => request.user && { userId: request.user.id },
 * });
 */
export function mount(server: Server, options: api.MountOptions): Live {
  const { core, loadSession, start } = assembleMount(server, options);
  const inspector = new Inspector(core, { loadSession, trustsLocal: () => options.inspector === true });
  if (typeof options.inspector === 'function') inspector.api.use(options.inspector);
  return { ...start(), metrics: inspector.metrics };
}
