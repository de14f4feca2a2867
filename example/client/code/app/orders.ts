import type { ILocationService, IScope } from 'angular';
import type { Rpc, ScopeLink } from 'ss-angular/angular';
import type { ModelValue } from 'ss-angular/types';

type Order = ModelValue<'orders'>[number];
type State = Order['state'];

interface OrdersScope extends IScope {
  orders: Order[];
  link: ScopeLink<Order[]>;
  /** What the link would have received, had each change brought the whole list. */
  wholeBytes: number;
  pageSize: number;
  error?: string;
  state(): State | undefined;
  page(): number;
  pageCount(): number;
  show(state?: State, page?: number): void;
  ship(order: Order): void;
}

OrdersController.$inject = ['$scope', '$location', 'rpc'];

export function OrdersController($scope: OrdersScope, $location: ILocationService, rpc: Rpc): void {
  // The filter and the page live in the address, so they outlast a reload.
  $scope.pageSize = 10;
  $scope.state = () => $location.search().state;
  $scope.pageCount = () => Math.ceil($scope.orders.length / $scope.pageSize) || 1;
  $scope.page = () => Math.min(Math.max(parseInt($location.search().page) || 1, 1), $scope.pageCount());
  $scope.show = (state, page = 1) => $location.search({ state, page: page > 1 ? page : undefined });

  $scope.orders = [];
  $scope.link = $scope.linkModel('orders', () => ({ state: $scope.state() }));
  $scope.linkModel('totals');

  $scope.ship = ({ id }) =>
    rpc('orders.ship', id).then(
      (shipped) => ($scope.error = shipped ? undefined : `Order ${id} could not be shipped.`),
      (error: Error) => ($scope.error = error.message),
    );

  // A change makes the list a new object, so a plain watch sees each one.
  $scope.$watch(
    () => $scope.link.value,
    (orders) => ($scope.wholeBytes = orders ? $scope.wholeBytes + bytesOf(orders) : 0),
  );
  $scope.wholeBytes = 0;
}

function bytesOf(orders: Order[]): number {
  return new Blob([JSON.stringify(orders, (key, value) => (key === '$$hashKey' ? undefined : value))]).size;
}
