import type { IQService, IRootScopeService } from 'angular';
import type { Client } from '../client';
import type { CodedError } from '../error';
import { isObject } from '../json';
import type { Inbox } from './inbox';
import type { Rpc } from './types';

type Members = Record<string, unknown>;

export function createRpc(ss: Client, inbox: Inbox, $rootScope: IRootScopeService, $q: IQService): Rpc {
  return <T>(name: string, ...args: unknown[]) => {
    let awaited = false;
    const promise = inbox.adopt(ss.rpc(name, ...args) as Promise<T>, (result) => {
      if (!awaited) replaceInScopes($rootScope as unknown as Members, promise, result);
    });
    const { then } = promise;
    // The client has shown a server's stack already, so $q need report only what else nobody hears of.
    promise.then(undefined, (error?: CodedError) =>
      awaited || error?.serverStack ? undefined : $q.reject(error),
    );
    return Object.assign(promise, {
      then(...callbacks: Parameters<typeof then>) {
        awaited = true;
        return then.apply(promise, callbacks);
      },
      // Until the result is here, `{{status}}` shows nothing rather than `{}`.
      toJSON() {},
    }) as typeof promise;
  };
}

/** Stands in for the unwrapping of promises in templates, which AngularJS dropped. */
function replaceInScopes(scope: Members, promise: unknown, result: unknown): void {
  function replaceIn(holder: Members, deeper: boolean): void {
    for (const name of Object.keys(holder)) {
      if (/^\$(\$|parent|root)/.test(name)) continue;
      // Reading the member itself could run the app's getter.
      const value: unknown = Object.getOwnPropertyDescriptor(holder, name)?.value;
      if (value === promise) holder[name] = result;
      else if (deeper && isObject(value)) replaceIn(value, false);
    }
  }

  replaceIn(scope, true);
  for (let child = scope.$$childHead; isObject(child); child = child.$$nextSibling) {
    replaceInScopes(child, promise, result);
  }
}
