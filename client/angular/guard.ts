import type { auto, ILocationService, IRootScopeService } from 'angular';
import type { Inbox } from './inbox';
import { guardStates } from './ui-router';

export interface GuardSettings {
  loginPath: string;
  publicPaths: (string | RegExp)[];
}

/** What `$rootScope.authenticated` does not tell. */
export interface LoginState {
  /** Until the server has answered, a falsy `authenticated` is only the app's default. */
  answered: boolean;
  /** From a call of `auth.logout` until the guard has acted on it. */
  loggingOut: boolean;
}

/** A stand-in for `$location`, which reads a URL without going there. */
type Place = ILocationService;

const trimmed = (path: string): string => path.replace(/^\/|\/$/g, '');

/** Holds each navigation until it is known who is signed in, and then lets it go on or sends it to the login. */
export function installGuard(
  settings: GuardSettings,
  login: LoginState,
  inbox: Inbox,
  $rootScope: IRootScopeService,
  $injector: auto.IInjectorService,
): void {
  const $location = $injector.get('$location');
  /** The navigation that was stopped last. */
  let held: { place: Place; resume?: () => void } | undefined;
  /** Where the user wanted to go before the login. */
  let refused: Place | undefined;
  let routed = false;

  const standing = () => ($rootScope.authenticated ? 'in' : login.answered ? 'out' : 'unknown');

  function placeAt(absoluteUrl = $location.absUrl()): Place {
    const place = Object.create($location);
    place.$$parse(absoluteUrl);
    return place;
  }

  function allows(place: Place): boolean {
    const path = place.path() || '/';
    const matches = (rule: string | RegExp) =>
      typeof rule === 'string' ? trimmed(rule) === trimmed(path) : path.search(rule) >= 0;
    if (standing() === 'in' || settings.publicPaths.some(matches)) return true;
    return standing() === 'out' && matches(settings.loginPath);
  }

  function hold(place: Place, resume?: () => void): false {
    held = { place, resume };
    // AngularJS 1.0 announces the back button outside a digest.
    inbox.post();
    return false;
  }

  function admit(place: Place, resume?: () => void): boolean {
    if (!allows(place)) return hold(place, resume);
    held = undefined;
    return true;
  }

  function go(place: Place, replace: boolean): void {
    const here = $location.absUrl();
    if (place.absUrl() !== here) {
      // Not `url()`, which would turn an escaped slash into a real one.
      $location.path(place.path()).search(place.search()).hash(place.hash());
      if (replace) $location.replace();
    } else if (!routed && !$rootScope.$broadcast('$locationChangeStart', here, here).defaultPrevented) {
      // The page's first URL was held, and `$location` announces a URL only once.
      $rootScope.$broadcast('$locationChangeSuccess', here, here);
    }
  }

  function review(): void {
    if (standing() === 'unknown') return;
    const stopped = held;
    held = undefined;
    const wanted = stopped?.place ?? placeAt();
    if (!allows(wanted)) {
      // The page that a user signed out from may be one that signs out whoever comes.
      refused = login.loggingOut ? undefined : wanted;
      $rootScope.redirectPath = refused?.path();
      // The query stays on the URL, and the back button must not lead to the refused page again.
      go(placeAt(wanted.absUrl()).path(settings.loginPath), !routed || !allows($location));
    } else if (stopped?.resume) stopped.resume();
    else if (stopped) go(wanted, !routed);
  }

  $rootScope.$on('$locationChangeStart', (event, absoluteUrl: string) => {
    const next = placeAt(absoluteUrl);
    // The first navigation after a login may go back by `redirectPath`, which has no query.
    const wanted = standing() === 'in' ? refused : undefined;
    if (wanted) refused = undefined;
    const lostQuery = wanted && wanted.url() !== next.url() && wanted.url().split(/[?#]/)[0] === next.url();
    if (!(lostQuery ? hold(wanted) : admit(next))) event.preventDefault();
  });
  $rootScope.$on('$locationChangeSuccess', () => (routed = true));
  // `$route.reload()` passes `$location` by. So does the back button, in the first releases of 1.0 and 1.1.
  $rootScope.$on('$routeChangeStart', (event, route?: { resolve?: object }) => {
    if (allows($location)) return;
    event.preventDefault();
    if (!held) hold(placeAt(), () => $injector.get<{ reload(): void }>('$route').reload());
    // Before AngularJS 1.3, only a resolve that never settles stops a route. 1.0.0 takes no array here.
    if (route) route.resolve = { guard: Object.assign(() => ({ then() {} }), { $inject: [] }) };
  });
  guardStates((url, resume) => admit(placeAt().url(url), resume), $rootScope, $injector);

  // Watches run once the routers have undone a stopped navigation, which would undo a redirect too.
  $rootScope.$watch(() => held, review);
  $rootScope.$watch(standing, (now) => {
    review();
    if (now === 'out') login.loggingOut = false;
  });
}
