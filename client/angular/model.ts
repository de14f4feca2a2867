import type { ILogService, IQService, IRootScopeService, IScope } from 'angular';
import { canonical } from '../../protocol/json';
import type { Client } from '../client';
import type { Link } from '../models/link';
import type { ModelControls, ModelLink } from '../models/model-link';
import type { Inbox } from './inbox';
import { isDestroyed, onDestroy } from './scope';
import { createFollower, type Follower } from './scope-link';
import type { LinkOptions, ScopeLink } from './types';

type Scope = IScope & Record<string, unknown>;

/** Gives every scope `linkModel`, `attachLink` and `unlinkModel`. */
export function installModels(
  ss: Client,
  inbox: Inbox,
  $rootScope: IRootScopeService,
  $q: IQService,
  $log: ILogService,
): object {
  // Not on the scopes themselves, where a child would inherit its parent's.
  const linksByScope = new WeakMap<Scope, Map<string, ScopeLink>>();

  /** `start` gives the follower its source, and may return a function to call when the link ends. */
  function bind(scope: Scope, name: string, start: (follower: Follower) => (() => void) | void): ScopeLink {
    if (typeof name !== 'string') throw new TypeError(`A link needs a name on the scope, but got ${name}`);
    const links = linksByScope.get(scope) ?? new Map<string, ScopeLink>();
    linksByScope.set(scope, links);
    const first = links.get(name);
    if (first) {
      $log.warn(`"${name}" is already linked on this scope. Unlink it first, or give another scope name.`);
      return first;
    }

    // `orderBy` and `filter` throw on `{}`, so an app that starts with a list gets a list.
    const isList = Object.hasOwn(scope, name) && Array.isArray(scope[name]);
    const show = (view: unknown = isList ? [] : {}) => (scope[name] = view);
    const follower = createFollower(inbox, $q, show, () => {
      if (links.get(name) !== follower.link) return;
      end();
      delete scope[name];
    });

    show();
    const stop = start(follower);
    const stopListening = onDestroy(scope, end);
    links.set(name, follower.link);
    if (isDestroyed(scope)) end();
    // The caller may be outside a digest, with a value that is already here or a where to watch.
    inbox.post();
    return follower.link;

    function end(): void {
      links.delete(name);
      follower.end();
      stop?.();
      stopListening?.();
    }
  }

  const methods = {
    linkModel(
      this: Scope,
      name: string,
      where?: unknown,
      scopeName?: string,
      options?: LinkOptions,
    ): ScopeLink {
      if (typeof where === 'string' && !scopeName) [where, scopeName] = [undefined, where];
      for (const option in options) if (option !== 'keep') $log.warn(`linkModel has no option ${option}`);
      return bind(this, scopeName || name, ({ link, follow }) => {
        // A watched where has none until its first digest.
        let source: ModelLink | undefined;
        const open = (next: unknown): void => follow((source = ss.linkModel(name, next)));
        Object.assign(link, {
          setWhere: (next) => source?.setWhere(next),
          edit: (change) => ({ show: (call) => source?.edit(change).show(call) }),
        } satisfies ModelControls);
        if (typeof where !== 'function') return open(where);
        return this.$watch(
          () => canonical(where(this)),
          (text) => (options?.keep && source ? source.setWhere : open)(text ? JSON.parse(text) : undefined),
        );
      });
    },

    attachLink(this: Scope, link: Link, scopeName: string): ScopeLink {
      // If the name is taken, this link is never followed, and nothing else would end it.
      if (linksByScope.get(this)?.has(scopeName)) this.$on('$destroy', () => link.unlink());
      return bind(this, scopeName, ({ follow }) => follow(link));
    },

    unlinkModel(this: Scope, scopeName: string): void {
      linksByScope.get(this)?.get(scopeName)?.unlink();
    },
  };
  Object.assign(Object.getPrototypeOf($rootScope), methods);
  return {};
}
