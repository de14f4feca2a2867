import 'angular';
import 'angular-mocks';
import 'ss-angular/testing/angular';
import { OrdersController } from '../../../example/client/code/app/orders.ts';

describe("The example's orders controller", () => {
  let $scope, ssMock;
  beforeEach(() => {
    angular.mock.module('ssAngularMock');
    angular.mock.inject.strictDi();
    angular.mock.inject([
      '$controller',
      '$rootScope',
      'ssMock',
      ($controller, $rootScope, mock) => {
        [$scope, ssMock] = [$rootScope.$new(), mock];
        $controller(OrdersController, { $scope });
        $scope.$digest();
      },
    ]);
  });

  const order = { id: 7, state: 'new', cents: 500 };

  it('links the state that the filter names', () => {
    expect(ssMock.links('orders')).toEqual([{ limit: 10 }]);
    $scope.$apply(() => $scope.show('packed'));
    expect(ssMock.links('orders')).toEqual([{ state: 'packed', limit: 10 }]);
  });

  it('keeps its rows while it loads more', () => {
    ssMock.push('orders', [order], { limit: 10 });
    $scope.$apply('loadMore()');
    expect([$scope.link.status, $scope.orders]).toEqual(['loading', [order]]);
    expect(ssMock.links('orders')).toContain({ limit: 20 });
  });

  it('adds up what whole values would have cost, for each filter anew', () => {
    ssMock.push('orders', [{ id: 1 }], { limit: 10 });
    ssMock.push('orders', [{ id: 1 }, { id: 2 }], { limit: 10 });
    $scope.$apply(() => $scope.ship({ id: 1 }));
    ssMock.reject('orders.ship', 'No');
    expect($scope.wholeBytes).toBe('[{"id":1}]'.length + '[{"id":1},{"id":2}]'.length);
    $scope.$apply(() => $scope.show('new'));
    ssMock.push('orders', [], { state: 'new', limit: 10 });
    expect($scope.wholeBytes).toBe('[]'.length);
  });

  it('shows a shipment at once, and takes it back with the reason if it fails', () => {
    ssMock.push('orders', [order]);
    ssMock.push('totals', [
      { state: 'new', count: 1, cents: 500 },
      { state: 'shipped', count: 0, cents: 0 },
    ]);
    const shown = () => [$scope.orders[0].state, ...$scope.totals.map(({ cents }) => cents)];
    $scope.$apply(() => $scope.ship(order));
    expect([ssMock.calls('orders.ship'), shown()]).toEqual([[[7]], ['shipped', 0, 500]]);
    ssMock.reject('orders.ship', 'The database is locked');
    expect([$scope.error, shown()]).toEqual(['The database is locked', ['new', 500, 0]]);
  });
});
