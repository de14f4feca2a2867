import type { IScope } from 'angular';

interface Node {
  $parent: Node | null;
  $$destroyed?: boolean;
  $$childHead?: Node;
  $$prevSibling?: Node;
  $$nextSibling?: Node;
}

/**
 * A callback may use a scope after its route was left, and then no `$destroy` is to come. Old AngularJS marks
 * only the scope that was destroyed, not those inside it. The oldest just takes it out of the tree.
 */
export function isDestroyed(scope: Node): boolean {
  const { $parent, $$prevSibling } = scope;
  if (!$parent) return !!scope.$$destroyed;
  const inItsPlace = $$prevSibling ? $$prevSibling.$$nextSibling : $parent.$$childHead;
  return (scope.$$destroyed ?? inItsPlace !== scope) || isDestroyed($parent);
}

/** Returns what stops listening. `listener` may call that. */
export function onDestroy(scope: IScope, listener: () => void): () => void {
  let heard = false;
  const stop = scope.$on('$destroy', () => {
    heard = true;
    listener();
  });
  // When a listener removes itself, the first releases of 1.0 and 1.1 skip the one after it.
  return () => heard || stop();
}
