import type { App } from './contract';
import { assembleHost } from './host';
import type { Host } from './host/api';
import type { RouteHandler } from './host/http/router';
import { Inspector, type InspectorApi, type MetricsHandler } from './inspector';

/** A host as apps get it: with the tools that look on. */
export interface EquippedHost extends Host {
  inspector: InspectorApi<RouteHandler>;
  /**
   * Answers any request with this process's figures, in Prometheus's format. Nothing is served until you mount it.
   *
   * @example
   * ss.http.route('/metrics', ss.metrics);
   */
  metrics: MetricsHandler;
}

/** A host that shares nothing with any other. It starts nothing until `start`. */
export function createHost(place: Partial<Pick<App, 'root' | 'env'>> = {}): EquippedHost {
  const { host, core, loadSession } = assembleHost(place);
  const inspector = new Inspector(core, { loadSession, trustsLocal: () => host.env === 'development' });
  return Object.assign(host, { inspector: inspector.api, metrics: inspector.metrics });
}
