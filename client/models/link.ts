import { CodedError, isolated } from '../../protocol/error';
import type { LinkStatus, RowKey } from '../../protocol/models';

export type { LinkStatus };

/** One client's hold on live data. `subscribe` and `unlink` need no `this`, so they can be passed around. */
export interface Link<T = unknown> {
  /** An immutable snapshot, or undefined while there is none. An update shares what it did not change. */
  readonly value: T | undefined;
  readonly status: LinkStatus;
  /** Why the link is `stale`, `denied` or `failed`. */
  readonly error: CodedError | undefined;
  /** The first value. Rejects if the link is denied, fails or ends before it. Safe to ignore. */
  readonly ready: Promise<T>;
  /** What identifies a row, where the model says so. */
  readonly key: RowKey | undefined;
  /** The bytes received for this data so far. */
  readonly bytes: number;
  /** Calls `listener` after each change of value, status or error, until the returned function is called. */
  subscribe(listener: (value: T | undefined, link: Link<T>) => void): () => void;
  unlink(): void;
}

export type LinkState<T = unknown> = Pick<Link<T>, 'value' | 'status' | 'error' | 'key' | 'bytes'>;

/** Data that arrives once and is held by any number of links. Its source calls `set`. */
export class Feed<T = unknown> {
  state: LinkState<T> = { value: undefined, status: 'loading', error: undefined, key: undefined, bytes: 0 };
  private readonly links = new Map<Link<T>, () => void>();

  /** `onIdle` is called when the last link ends. */
  constructor(private readonly onIdle: () => void) {}

  set(change: Partial<LinkState<T>>): void {
    const before = this.state;
    const after = (this.state = { ...before, ...change });
    if (after.value === before.value && after.status === before.status && after.error === before.error)
      return;
    for (const [link, announce] of [...this.links]) if (this.links.has(link)) announce();
  }

  link(onValue?: (value: T) => void): Link<T> {
    const listeners = new Set<{ call: Parameters<Link<T>['subscribe']>[0] }>();
    let given: T | undefined;
    let resolve: (value: T) => void;
    let reject: (error: unknown) => void;
    const ready = new Promise<T>((...settle) => ([resolve, reject] = settle));
    ready.catch(() => {});

    const offerValue = (): void => {
      const { value, status, error } = this.state;
      if (status === 'denied' || status === 'failed') reject(error);
      if (value === given) return;
      given = value;
      if (value === undefined) return;
      resolve(value);
      isolated(() => onValue?.(value));
    };

    const link: Link<T> = {
      ...this.state,
      ready,
      subscribe: (call) => {
        const listener = { call };
        listeners.add(listener);
        return () => void listeners.delete(listener);
      },
      unlink: () => {
        if (!this.links.delete(link)) return;
        listeners.clear();
        reject(new CodedError('UNLINKED', 'The link ended before its first value'));
        if (this.links.size === 0) this.onIdle();
      },
    };

    this.links.set(link, () => {
      Object.assign(link, this.state);
      offerValue();
      for (const listener of [...listeners]) {
        if (listeners.has(listener)) isolated(() => listener.call(link.value, link));
      }
    });
    // Not in this call: the caller's `onValue` may use the link that it has not been given yet.
    void Promise.resolve().then(() => this.links.has(link) && offerValue());
    return link;
  }
}
