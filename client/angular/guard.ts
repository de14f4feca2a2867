import type { auto, ILocationService, IRootScopeService } from 'angular';
import type { Inbox } from './inbox';
import { guardStates } from './ui-router';

export interface GuardSettings {
  loginPath: string;
  publicPaths: (string | RegExp)[];
}

type Place = ILocationService & { $$parse(absoluteUrl: string): void };

const trimmed = (path: string): string => path.replace(/^\/|\/$/g, '');

/** Holds each navigation until it is known who is signed in, and then lets it go on or sends it to the login. */
export function installGuard(
  settings: GuardSettings,
  inbox: Inbox,
  $rootScope: IRootScopeService,
  $injector: auto.IInjectorService,
): void {
  const $location = $injector.get<Place>('$location');
  /** A stand-in for `$location`, to read a URL without going there. */
  const scratch = (): Place => Object.create($location);
  /** The navigation that was stopped last. */
  let held: { url: string; resume?: () => void } | undefined;
  /** Where the user wanted to go before the login. */
  let refused: ILocationService | undefined;
  let routed = false;

  function allows(path: string): boolean {
    const matches = (rule: string | RegExp) =>
      typeof rule === 'string' ? trimmed(rule) === trimmed(path) : path.search(rule) >= 0;
    if ($rootScope.authenticated || settings.publicPaths.some(matches)) return true;
    return $rootScope.authenticated !== undefined && matches(settings.loginPath);
  }

  function hold(url: string, resume?: () => void): false {
    held = { url, resume };
    // AngularJS 1.0 and 1.2 announce the back button outside a digest.
    inbox.post();
    return false;
  }

  function admit(url: string, resume?: () => void): boolean {
    if (!allows(scratch().url(url).path())) return hold(url, resume);
    held = undefined;
    return true;
  }

  function go(url: string, replace: boolean): void {
    const here = $location.absUrl();
    if ($location.url(url).absUrl() !== here) {
      if (replace) $location.replace();
    } else if (!routed && !$rootScope.$broadcast('$locationChangeStart', here, here).defaultPrevented) {
      // The page's first URL was held, and `$location` announces a URL only once.
      $rootScope.$broadcast('$locationChangeSuccess', here, here);
    }
  }

  function review(): void {
    if ($rootScope.authenticated === undefined) return;
    const stopped = held;
    held = undefined;
    const url = stopped?.url ?? $location.url();
    const wanted = scratch().url(url);
    if (!allows(wanted.path())) {
      refused = wanted;
      $rootScope.redirectPath = wanted.path();
      // The query stays on the URL, and the back button must not lead to the refused page again.
      go(scratch().url(url).path(settings.loginPath).url(), !routed || !allows($location.path()));
    } else if (stopped?.resume) stopped.resume();
    else if (stopped) go(url, !routed);
  }

  $rootScope.$on('$locationChangeStart', (event, absoluteUrl: string) => {
    const next = scratch();
    next.$$parse(absoluteUrl);
    const wanted = $rootScope.authenticated ? refused : undefined;
    if (wanted) refused = undefined;
    const lostQuery = wanted && wanted.url() !== next.url() && wanted.url().split(/[?#]/)[0] === next.url();
    if (!(lostQuery ? hold(wanted.url()) : admit(next.url()))) event.preventDefault();
  });
  $rootScope.$on('$locationChangeSuccess', () => (routed = true));
  // `$route.reload()` passes `$location` by.
  $rootScope.$on('$routeChangeStart', (event, route?: { resolve?: object }) => {
    if (allows($location.path())) return;
    event.preventDefault();
    // Before AngularJS 1.3, only a resolve that never settles stops a route.
    if (route) route.resolve = { guard: [() => ({ then() {} })] };
  });
  guardStates(admit, $rootScope, $injector);

  // Watches run once the routers have undone a stopped navigation, which would undo a redirect too.
  $rootScope.$watch(() => held, review);
  $rootScope.$watch('authenticated', review);
}
