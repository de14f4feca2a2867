import { isObject } from '../../../protocol/json';
import { withNumbers } from '../../settings';
import type { SocketLimits } from './limits';
import type { Transport } from './transport';

export interface SocketSettings {
  /** What the paths of all our endpoints start with, such as `/_ss`. */
  path: string;
  /** Origins besides the app's own whose pages may connect, such as `https://shop.example`. */
  origins: string[];
  limits: SocketLimits;
  /** Whether large updates are compressed for the clients that offer it. */
  compress: boolean;
}

/** `ss.ws`. */
export interface SocketApi {
  /** @example ss.ws.set({ origins: ['https://shop.example'], limits: { messageBytes: 4_000_000 } }); */
  set(settings: { origins?: readonly string[]; limits?: Partial<SocketLimits>; compress?: boolean }): void;
  transport: {
    /** @example ss.ws.transport.use('engineio'); */
    use(transport: 'ws' | 'engineio' | 'socketio' | Transport, config?: object): void;
  };
}

export function toOrigin(given: unknown): string {
  const origin = typeof given === 'string' && URL.canParse(given) ? new URL(given) : undefined;
  if (!origin?.host)
    throw new TypeError(`An origin looks like https://shop.example, unlike ${JSON.stringify(given)}`);
  return `${origin.protocol}//${origin.host}`;
}

export function applySocketSettings(settings: SocketSettings, given: unknown): void {
  const {
    origins = settings.origins,
    compress = settings.compress,
    limits,
    ...rest
  } = isObject(given) ? given : { origins: null };
  if (!Array.isArray(origins) || typeof compress !== 'boolean' || Object.keys(rest).length > 0) {
    throw new TypeError('ss.ws.set() takes { origins: [...], limits: {...}, compress: true or false }');
  }
  Object.assign(settings.limits, withNumbers(settings.limits, limits, 'ss.ws.set({ limits })'));
  settings.compress = compress;
  settings.origins = origins.map(toOrigin);
}
