import 'angular';
import 'angular-mocks';
import 'ss-angular/testing/angular';
import { openFrame, scriptsOf, VERSIONS } from './app.mjs';

describe('ssAngularMock', () => {
  let ssMock, $scope, rpc;

  beforeEach(() => {
    angular.module('shop', ['ssAngular']).config(['authProvider', (auth) => auth.loginPath('/login')]);
    angular.mock.inject.strictDi();
    angular.mock.module('shop', 'ssAngularMock');
    angular.mock.inject([
      'ssMock',
      '$rootScope',
      'rpc',
      (...services) => {
        [ssMock, , rpc] = services;
        $scope = services[1].$new();
      },
    ]);
  });

  it('puts a pushed value on the scope at once, as JSON would carry it', () => {
    const link = $scope.linkModel('orders');
    ssMock.push('orders', [{ id: 1, at: new Date(0) }]);
    expect($scope.orders).toEqual([{ id: 1, at: '1970-01-01T00:00:00.000Z' }]);
    expect(link.status).toBe('live');
  });

  it('shows a guess until its call is answered or fails', () => {
    const link = $scope.linkModel('orders');
    ssMock.push('orders', [1]);
    const add = (n) => rpc.with({ optimistic: link.edit((rows) => [...rows, n]) })('orders.add', n);
    $scope.$apply(() => [2, 3].forEach((n) => add(n).catch(() => {})));
    expect($scope.orders).toEqual([1, 2, 3]);
    ssMock.reject('orders.add', 'No');
    expect($scope.orders).toEqual([1, 3]);
    ssMock.push('orders', [1, 30]);
    ssMock.answer('orders.add', true);
    expect($scope.orders).toEqual([1, 30]);
  });

  it('keeps the old value under keep, with its edits, until the new where has one or is denied', () => {
    const link = $scope.linkModel('orders', () => $scope.limit, 'orders', { keep: true });
    $scope.$apply('limit = 1');
    ssMock.push('orders', [{ id: 1 }], 1);
    $scope.$apply('orders[0].open = true; limit = 2');
    expect([link.status, $scope.orders]).toEqual(['loading', [{ id: 1, open: true }]]);
    ssMock.push('orders', [{ id: 2 }, { id: 1 }], 2);
    expect([link.status, $scope.orders]).toEqual(['live', [{ id: 2 }, { id: 1, open: true }]]);
    expect(ssMock.links('orders')).toEqual([2]);
    $scope.$apply('limit = 3');
    ssMock.deny('orders', 3);
    expect([link.status, $scope.orders]).toEqual(['denied', {}]);
  });

  it('gives a later link the value that was pushed before', () => {
    ssMock.push('orders', [1]);
    $scope.linkModel('orders', { state: 'new' });
    expect($scope.orders).toEqual([1]);
  });

  it('sends a value with a where only to that where, whatever its key order', () => {
    $scope.linkModel('orders', { x: 1, y: 2 }, 'a');
    $scope.linkModel('orders', { x: 2 }, 'b');
    ssMock.push('orders', [1], { y: 2, x: 1 });
    expect([$scope.a, $scope.b]).toEqual([[1], {}]);
  });

  it('sends the changes to an object that is pushed again', () => {
    const order = { state: 'new' };
    $scope.linkModel('order');
    ssMock.push('order', order);
    ssMock.push('order', Object.assign(order, { state: 'shipped' }));
    expect($scope.order).toEqual({ state: 'shipped' });
  });

  it('makes a link stale, and denies it', () => {
    const link = $scope.linkModel('orders');
    ssMock.push('orders', [1]);
    ssMock.fail('orders', 'The database is down');
    expect([link.status, link.error.message, $scope.orders]).toEqual(['stale', 'The database is down', [1]]);
    ssMock.deny('orders');
    expect([link.status, $scope.orders]).toEqual(['denied', {}]);
  });

  it('lists the wheres that are linked', () => {
    $scope.state = 'new';
    $scope.linkModel('orders', () => ({ state: $scope.state }));
    $scope.$apply();
    expect(ssMock.links('orders')).toEqual([{ state: 'new' }]);
    $scope.$apply("state = 'shipped'");
    expect(ssMock.links('orders')).toEqual([{ state: 'shipped' }]);
    $scope.$destroy();
    expect(ssMock.links('orders')).toEqual([]);
  });

  it('records calls as the server would get them, and answers the oldest first', () => {
    $scope.first = rpc('orders.ship', { id: 1, $$hashKey: 'object:1' });
    rpc('orders.ship', { id: 2 }).catch((error) => ($scope.second = [error.code, error.message]));
    expect(ssMock.calls('orders.ship')).toEqual([[{ id: 1 }], [{ id: 2 }]]);
    ssMock.answer('orders.ship', 'done');
    ssMock.reject('orders.ship', 'Sold out', 'SOLD_OUT');
    expect([$scope.first, $scope.second]).toEqual(['done', ['SOLD_OUT', 'Sold out']]);
  });

  it('names the calls that wait when asked to answer another', () => {
    expect(() => ssMock.answer('orders.ship')).toThrowError(/orders\.ship .* Waiting: app\.authenticated/);
  });

  it('answers as it was told to, in the next digest', () => {
    ssMock.whenRpc('app.authenticated', 'ann');
    ssMock.whenRpc('math.half', (n) => {
      if (n % 2) throw new Error('Odd');
      return n / 2;
    });
    $scope.half = rpc('math.half', 4);
    rpc('math.half', 3).catch((error) => ($scope.problem = error.message));
    $scope.$apply();
    expect([$scope.authenticated, $scope.half, $scope.problem]).toEqual(['ann', 2, 'Odd']);
  });

  it('emits events', () => {
    const listener = jasmine.createSpy();
    $scope.$on('ss-news', listener);
    ssMock.emit('ss-news', 1, 2);
    expect(listener).toHaveBeenCalledOnceWith(jasmine.objectContaining({ name: 'ss-news' }), 1, 2);
  });
});

describe('ssAngularMock as a plain script', () => {
  for (const version of VERSIONS) {
    it(`works on AngularJS ${version}, and needs no ngMock`, async () => {
      const { window, close } = await openFrame([...scriptsOf(version), 'dist/bundles/ss-angular-mock.js']);
      const { get } = window.angular.bootstrap(window.document.body, ['ssAngularMock']);
      const scope = get('$rootScope').$new();
      scope.linkModel('n');
      scope.status = get('rpc')('example.on');
      get('ssMock').push('n', 1);
      get('ssMock').answer('example.on', 'On');
      expect([scope.n, scope.status]).toEqual([1, 'On']);
      close();
    });
  }
});
