import type { Client } from '../client';
import { defineModule } from './module';

export type * from './types';

const NO_CLIENT = new Proxy(
  {},
  {
    get() {
      throw new Error('Models, rpc, events and auth need a client: call defineSsAngular(connect(url))');
    },
  },
);

/**
 * Defines the `ssAngular` module in a page that you bundle yourself, where there is no `require('ssAngular')`.
 * `attachLink` works without a client.
 *
 * @example
 * defineSsAngular(connect('https://shop.example'));
 * angular.module('shop', ['ssAngular']);
 */
export function defineSsAngular(client?: Client): void {
  defineModule().factory('ssClient', [() => client ?? NO_CLIENT]);
}
