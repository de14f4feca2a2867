// UI-Router enters a state first and sets the URL afterwards, so watching `$location` is not enough.
import type { auto, IRootScopeService } from 'angular';

interface StateService {
  href(state: unknown, params: unknown): string | null;
  go(state: unknown, params: unknown): unknown;
}

interface TransitionService {
  onStart(criteria: object, hook: (transition: Transition) => boolean, options: object): unknown;
}

interface Transition {
  to(): unknown;
  params(): unknown;
}

/** Ahead of UI-Router's own hook that fetches a state's eager resolves, which has 1000. */
const PRIORITY = 2000;

/** Asks `admit` about the URL of each state, which may stop it and `resume` it later. */
export function guardStates(
  admit: (url: string, resume: () => void) => boolean,
  $rootScope: IRootScopeService,
  $injector: auto.IInjectorService,
): void {
  function admitState(state: unknown, params: unknown): boolean {
    const $state = $injector.get<StateService>('$state');
    const base = $injector.get<{ baseHref(): string | undefined }>('$browser').baseHref() || '/';
    const href = $state.href(state, params) ?? '';
    const url = href[0] === '#' ? href.replace(/^[^/?]*/, '') : href.slice(base.lastIndexOf('/'));
    return admit(url[0] === '/' ? url : `/${url}`, () => $state.go(state, params));
  }

  // UI-Router 0.x
  $rootScope.$on('$stateChangeStart', (event, state, params) => {
    if (!admitState(state, params)) event.preventDefault();
  });
  // UI-Router 1.x. Not at once: it needs `$http`, whose interceptors may be what is injecting `auth`.
  $rootScope.$evalAsync(() => {
    if (!$injector.has?.('$transitions')) return;
    $injector
      .get<TransitionService>('$transitions')
      .onStart({}, (next) => admitState(next.to(), next.params()), { priority: PRIORITY });
  });
}
