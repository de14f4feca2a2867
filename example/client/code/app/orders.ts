import type { ILocationService, IScope } from 'angular';
import type { Rpc, ScopeLink } from 'ss-angular/angular';
import type { ModelValue } from 'ss-angular/types';

type Order = ModelValue<'orders'>[number];
type Total = ModelValue<'totals'>[number];
type State = Order['state'];

interface OrdersScope extends IScope {
  orders: Order[];
  link: ScopeLink<Order[]>;
  /** What the link would have received, had each change brought the whole list. */
  wholeBytes: number;
  error?: string;
  state(): State | undefined;
  /** How many orders the filter matches, loaded or not. */
  count(): number;
  show(state?: State): void;
  loadMore(): void;
  ship(order: Order): void;
}

const STEP = 10;

OrdersController.$inject = ['$scope', '$location', 'rpc'];

export function OrdersController($scope: OrdersScope, $location: ILocationService, rpc: Rpc): void {
  // The filter and the length live in the address, so they outlast a reload.
  const limit = (): number => Math.max(parseInt($location.search().limit) || STEP, 1);
  $scope.state = () => $location.search().state;
  $scope.show = (state) => $location.search({ state });
  $scope.loadMore = () => $location.search('limit', limit() + STEP).replace();

  // With `keep`, the rows stay while the where changes, and only those that are new are sent.
  const where = () => ({ state: $scope.state(), limit: limit() });
  const orders = ($scope.link = $scope.linkModel('orders', where, 'orders', { keep: true }));
  const totals = $scope.linkModel('totals');

  const matches = ({ state }: { state: State }): boolean => state === ($scope.state() ?? state);
  $scope.count = () => (totals.value ?? []).filter(matches).reduce((sum, { count }) => sum + count, 0);

  // The guesses show at once. If the socket drops, the call is sent again, and still runs only once.
  $scope.ship = (order) => {
    const shipped = (row: Order): Order => (row.id === order.id ? { ...row, state: 'shipped' } : row);
    const optimistic = [
      orders.edit((rows) => rows.map(shipped).filter(matches)),
      totals.edit((rows) => rows.map((total) => afterShipping(order, total))),
    ];
    rpc
      .with({ optimistic })('orders.ship', order.id)
      .then(
        (done) => ($scope.error = done ? undefined : `Order ${order.id} could not be shipped.`),
        (error: Error) => ($scope.error = error.message),
      );
  };

  // Each where counts its bytes anew, and a guess costs none.
  let counted = ($scope.wholeBytes = 0);
  orders.subscribe((rows, { status, bytes }) => {
    if (status === 'loading') counted = 0;
    else if (rows && bytes !== counted) {
      $scope.wholeBytes = (counted ? $scope.wholeBytes : 0) + bytesOf(rows);
      counted = bytes;
    }
  });
}

function afterShipping(order: Order, total: Total): Total {
  const sign = Number(total.state === 'shipped') - Number(total.state === order.state);
  return { ...total, count: total.count + sign, cents: total.cents + sign * order.cents };
}

function bytesOf(orders: Order[]): number {
  return new Blob([JSON.stringify(orders, (key, value) => (key === '$$hashKey' ? undefined : value))]).size;
}
