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

  it('links the state that the filter names', () => {
    expect(ssMock.links('orders')).toEqual([{}]);
    $scope.$apply(() => $scope.show('packed'));
    expect(ssMock.links('orders')).toEqual([{ state: 'packed' }]);
  });

  it('keeps to the pages that there are', () => {
    $scope.show(undefined, 9);
    ssMock.push(
      'orders',
      Array.from({ length: 11 }, (_, id) => ({ id })),
    );
    expect([$scope.page(), $scope.pageCount()]).toEqual([2, 2]);
  });

  it('adds up what whole values would have cost, for each filter anew', () => {
    ssMock.push('orders', [{ id: 1 }], {});
    ssMock.push('orders', [{ id: 1 }, { id: 2 }], {});
    expect($scope.wholeBytes).toBe('[{"id":1}]'.length + '[{"id":1},{"id":2}]'.length);
    $scope.$apply(() => $scope.show('new'));
    expect($scope.wholeBytes).toBe(0);
  });

  it('says why an order was not shipped', () => {
    $scope.ship({ id: 7 });
    expect(ssMock.calls('orders.ship')).toEqual([[7]]);
    ssMock.reject('orders.ship', 'The database is locked');
    expect($scope.error).toBe('The database is locked');
  });
});
