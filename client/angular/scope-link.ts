import type { IQService } from 'angular';
import { CodedError } from '../../protocol/error';
import type { Link } from '../models/link';
import type { Inbox } from './inbox';
import type { ScopeLink } from './types';
import { viewOf } from './view';

export interface Follower {
  link: ScopeLink;
  /** Makes `source` the link that is shown, and ends the one before it. */
  follow(source: Link): void;
  end(): void;
}

/** A scope's link, which outlives the client's links that it follows. `show` gets each new view. */
export function createFollower(
  inbox: Inbox,
  $q: IQService,
  show: (view: unknown) => void,
  unlink: () => void,
): Follower {
  const listeners = new Set<() => void>();
  const ready = $q.defer();
  ready.promise.then(null, () => {});
  let source: Link | undefined;
  /** What the next view follows. The edits in it must not pass to another where's or user's data. */
  let last: unknown;

  const link: ScopeLink = {
    value: undefined,
    status: 'loading',
    error: undefined,
    key: undefined,
    bytes: 0,
    ready: ready.promise,
    subscribe(listener) {
      const call = () => listeners.has(call) && listener(link.value, link);
      listeners.add(call);
      return () => void listeners.delete(call);
    },
    unlink,
  };

  // The view is made in the digest that shows it. Until then `ng-model` still writes to the last one.
  function update(): void {
    if (!source) return;
    const { status, error, key, bytes } = source;
    const value = (last = viewOf(source.value, last, key));
    if (value !== link.value) show(value);
    Object.assign(link, { value, status, error, key, bytes });
    if (value !== undefined) ready.resolve(value);
    else if (status === 'denied' || status === 'failed') ready.reject(error);
    for (const listener of listeners) inbox.post(listener);
  }

  return {
    link,
    follow(next) {
      source?.unlink();
      source = next;
      last = undefined;
      next.subscribe((value) => {
        if (value === undefined) last = undefined;
        inbox.post(update);
      });
      update();
    },
    end() {
      source?.unlink();
      source = undefined;
      listeners.clear();
      ready.reject(new CodedError('UNLINKED', 'The link ended before its first value'));
    },
  };
}
