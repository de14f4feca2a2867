// Defines `ssAngular` and `ssAngularMock` on the global `angular`, as angular-mocks defines `ngMock`.
import type { IAngularStatic } from 'angular';
import { defineModule } from '../angular/module';
import { createMock } from './mock';

export type * from '../angular/types';
export type { SsMock } from './mock';

// The page's own bundle cannot load without a server, so the real module comes along.
defineModule().factory('ssClient', [
  () => {
    throw new Error("ssAngular has no server here: load the module 'ssAngularMock' after your app's");
  },
]);

(globalThis as unknown as { angular: IAngularStatic }).angular
  .module('ssAngularMock', ['ssAngular'])
  .factory('ssMock', ['$rootScope', '$q', createMock])
  .factory('ssClient', ['ssMock', (mock: ReturnType<typeof createMock>) => mock.client]);
