import type { auto, ILogService, IQService, IRootScopeService } from 'angular';
import type { CodedError } from '../../protocol/error';
import type { Client } from '../client';
import { installGuard, type GuardSettings, type LoginState } from './guard';
import type { Inbox } from './inbox';
import type { Auth, AuthProvider } from './types';

export interface AuthSettings extends GuardSettings {
  module: string;
  configured?: boolean;
}

export function createAuthProvider(settings: AuthSettings): AuthProvider {
  function configure(change: Partial<AuthSettings>): AuthProvider {
    Object.assign(settings, change, { configured: true });
    return provider;
  }

  const provider = {
    authServiceModule: (module: string) => configure({ module }),
    loginPath: (loginPath: string) => configure({ loginPath }),
    publicPaths: (paths: GuardSettings['publicPaths']) => configure({ publicPaths: [paths].flat() }),
    $get: ['ssClient', 'ssInbox', '$rootScope', '$q', '$log', '$injector', createAuth],
  };
  return provider;

  function createAuth(
    ss: Client,
    inbox: Inbox,
    $rootScope: IRootScopeService,
    $q: IQService,
    $log: ILogService,
    $injector: auto.IInjectorService,
  ): Auth {
    const call = (action: string, ...args: unknown[]) =>
      inbox.adopt(ss.rpc(`${settings.module}.${action}`, ...args));
    /** Counts questions and verdicts: a slow answer must not undo a login or logout that overtook it. */
    let turn = 0;
    const state: LoginState = { answered: false, loggingOut: false };

    function settle(answer: unknown): void {
      turn++;
      state.answered = true;
      $rootScope.authenticated = answer ?? null;
    }

    function ask(): void {
      const asked = ++turn;
      const user = ss.server._user;
      if (user === null) return;
      // A mounted server says who the user is, unless it cannot tell just now.
      const verdict = () => (user?.id === undefined ? $rootScope.authenticated : user.id === 0 || user.id);
      if (user) return inbox.post(() => asked === turn && settle(verdict()));
      call('authenticated').then(
        (answer) => asked === turn && settle(answer),
        (error: CodedError) => {
          // The reconnect asks again.
          if (asked !== turn || error.code === 'DISCONNECTED') return;
          $log.error(error);
          settle($rootScope.authenticated);
        },
      );
    }

    const login: Auth['login'] = (user, password) =>
      call('authenticate', user, password).then((answer) => {
        if (answer) settle(answer);
        else if ($rootScope.authenticated === false) $rootScope.authenticated = null;
        return answer ? 'Logged in' : $q.reject('Invalid');
      });

    const logout: Auth['logout'] = () => {
      // Set now, since the session's own news of the logout may come before the answer.
      state.loggingOut = !!$rootScope.authenticated;
      return call('logout').then(
        () => {
          settle(null);
          return 'Success';
        },
        (error: unknown) => {
          state.loggingOut = false;
          return $q.reject(error);
        },
      );
    };

    installGuard(settings, state, inbox, $rootScope, $injector);
    if (ss.server._user === null) ss.server.on('ready', ask);
    // After a login over HTTP, a route must wait for the new socket's user.
    ss.server.on('__ss:reconnect', () => (turn++, (state.answered = false)));
    ss.server.on('reconnect', ask);
    ss.server.on('__ss:session', ask);
    ask();
    return { login, authenticate: login, logout };
  }
}
