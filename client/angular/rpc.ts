import type { IPromise, IQService, IRootScopeService } from 'angular';
import type { CodedError } from '../../protocol/error';
import { isObject } from '../../protocol/json';
import type { Client } from '../client';
import type { RpcOptions } from '../socket/rpc-options';
import type { Inbox } from './inbox';
import type { Rpc } from './types';

type Members = Record<string, unknown>;

export function createRpc(ss: Client, inbox: Inbox, $rootScope: IRootScopeService, $q: IQService): Rpc {
  function adopt<T>(answer: Promise<T>): IPromise<T> {
    let awaited = false;
    let handled = false;
    const promise = inbox.adopt(answer, (result) => {
      if (!awaited) replaceInScopes($rootScope as unknown as Members, promise, result);
    });
    // The client has shown a server's stack already, so $q need report only what else nobody hears of.
    promise.then(undefined, (error?: CodedError) =>
      handled || error?.serverStack ? undefined : $q.reject(error),
    );

    for (const method of ['then', 'catch', 'finally'] as const) {
      const original = promise[method];
      if (!original) continue;
      hide(promise, method, (...callbacks) => {
        // The other two call `then` themselves, but take no result.
        const takesResult = awaited || method === 'then';
        const next: unknown = Reflect.apply(original, promise, callbacks);
        [awaited, handled] = [takesResult, true];
        return next;
      });
    }
    // Until the result is here, `{{status}}` shows nothing rather than `{}`.
    hide(promise, 'toJSON', () => {});
    return promise;
  }

  const rpc = <T>(name: string, ...args: unknown[]) => adopt(ss.rpc<T>(name, ...args));
  rpc.with = (options: RpcOptions) => {
    const call = ss.rpc.with(options);
    return <T>(name: string, ...args: unknown[]) => adopt(call<T>(name, ...args));
  };
  return rpc;
}

/** `ng-repeat` would show a row for each member that it can list. */
function hide(promise: object, name: string, value: (...args: unknown[]) => unknown): void {
  Object.defineProperty(promise, name, { value, enumerable: false, writable: true, configurable: true });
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
