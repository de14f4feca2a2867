import 'ssAngular';
import type { IPromise, IScope } from 'angular';
import type { Rpc, ScopeLink, ScopeModelLink } from 'ss-angular/angular';
import type { ModelValue, ModelWhere } from 'ss-angular/types';
import { typeOf } from '../same.js';

interface BoardScope extends IScope {
  state: 'open' | 'shipped';
  search: string;
}
declare const $scope: BoardScope;
declare const rpc: Rpc;

typeOf($scope.linkModel('orders', { state: 'open' })).is<
  ScopeModelLink<ModelValue<'orders'>, ModelWhere<'orders'>>
>(true);
export const anyLink: ScopeLink<ModelValue<'orders'>> = $scope.linkModel('orders', { state: 'open' });
typeOf($scope.linkModel('clock', 'now').value).is<string | undefined>(true);
$scope.linkModel('clock');
$scope.linkModel('orders', { state: 'open' }, 'rows');
$scope.linkModel('orders', ({ state }) => ({ state }));
$scope.linkModel('orders', () => ({ state: 'open' }));
$scope.linkModel('classic', { id: 1234 }, 'modelData');
$scope.linkModel('classic', (scope) => scope.search);
$scope.linkModel('people.user', 'ann', 'user');
$scope.linkModel('people.user', () => $scope.search);
// @ts-expect-error: no such model
$scope.linkModel('order');
// @ts-expect-error: no such state
$scope.linkModel('orders', { state: 'lost' });
// @ts-expect-error: a watched where is checked too
$scope.linkModel('orders', () => ({ state: $scope.search }));
// @ts-expect-error: a scope name, but no where
$scope.linkModel('orders', 'rows');
// @ts-expect-error: 'ann' would be taken for the scope name
$scope.linkModel('people.user', 'ann');

typeOf(rpc('orders.total', 1)).is<IPromise<number>>(true);
// @ts-expect-error: no such action
rpc('orders.sink');
// @ts-expect-error: an id is a number
rpc('orders.ship', '1');

const kept = $scope.linkModel('orders', ({ state }) => ({ state }), 'rows', { keep: true });
typeOf(rpc.with({ optimistic: kept.edit((rows) => rows.slice(1)) })('orders.total', 1)).is<IPromise<number>>(
  true,
);
// @ts-expect-error: no such option
$scope.linkModel('orders', ({ state }) => ({ state }), 'rows', { hold: true });

export const anyScope: IScope = $scope;
