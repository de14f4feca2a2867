import type { auto, IAngularStatic, IModule, IServiceProvider } from 'angular';
import { createAuthProvider, type AuthSettings } from './auth';
import { createInbox } from './inbox';
import { installModels } from './model';
import { installPubsub } from './pubsub';
import { createRpc } from './rpc';

function provideAuth($provide: auto.IProvideService): object {
  const settings: AuthSettings = { module: 'app', loginPath: '/login', publicPaths: [] };
  $provide.value('ssAuthSettings', settings);
  return createAuthProvider(settings);
}
// Up to 1.0.3, AngularJS refuses a provider that is annotated with an array.
provideAuth.$inject = ['$provide'];

/** Defines `ssAngular`, but for the service `ssClient`: the page's client, or a mock of it. */
export function defineModule(): IModule {
  const { angular } = globalThis as { angular?: IAngularStatic };
  if (!angular) throw new Error('ssAngular needs AngularJS: load angular.js before it');

  const base = ['ssClient', 'ssInbox', '$rootScope'];
  return angular
    .module('ssAngular', [])
    .factory('ssInbox', ['$rootScope', '$q', '$exceptionHandler', createInbox])
    .factory('model', [...base, '$q', '$log', installModels])
    .factory('pubsub', [...base, installPubsub])
    .factory('rpc', [...base, '$q', createRpc])
    .provider('auth', provideAuth as unknown as IServiceProvider)
    .run([
      '$injector',
      'ssAuthSettings',
      'model',
      'pubsub',
      ($injector: auto.IInjectorService, { configured }: AuthSettings) => configured && $injector.get('auth'),
    ]);
}
