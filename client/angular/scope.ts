import type { IScope } from 'angular';

/**
 * A callback may use a scope after its route was left, and then no `$destroy` is to come.
 * Old AngularJS marks only the scope that was destroyed, not those inside it.
 */
export function isDestroyed(scope: (IScope & { $$destroyed?: boolean }) | null): boolean {
  return !!scope && (scope.$$destroyed || isDestroyed(scope.$parent));
}
