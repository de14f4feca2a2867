import { heapShare } from '../budget';
import { SOCKET_LIMITS, type SocketLimits } from '../core/socket/limits';

export interface Limits extends SocketLimits {
  /** The different pointers that one connection may subscribe to. */
  subscriptions: number;
  /** The memory that the subscriptions of all connections may take. */
  totalSubscriptionBytes: number;
}

export interface Options {
  /** Whether an array's change is one `splice`. If false, it is plain RFC 6902. */
  enableSplice: boolean;
  /** Whether clients are kept from a member. By default, if its name starts with `_`. Set it before `mount`. */
  excludeProperty(holder: object, name: string): boolean;
  /** What one client may cost. Each `mount` keeps the limits that are set when it is called. */
  limits: Partial<Limits>;
}

export const LIMITS: Readonly<Limits> = {
  ...SOCKET_LIMITS,
  subscriptions: 1000,
  totalSubscriptionBytes: heapShare(1 / 4),
};

/**
 * The settings of every mount.
 *
 * @example
 * options.enableSplice = false;
 * options.limits.subscriptions = 50;
 */
export const options: Options = {
  enableSplice: true,
  excludeProperty: (_holder, name) => name.startsWith('_'),
  limits: { ...LIMITS },
};
