import { isBefore, plain, useApps, VERSIONS } from './app.mjs';

for (const version of VERSIONS) {
  describe(`rpc on AngularJS ${version}`, () => {
    const start = useApps(version);

    it('passes its arguments, and resolves in a digest', async () => {
      const app = await start({ html: '{{sum}}' });
      const answer = app.get('rpc')('math.add', 1, 2);
      answer.then((sum) => (app.root.sum = sum));
      expect(app.calls[0].args).toEqual([1, 2]);
      await app.answer('math.add', 3);
      expect(app.text()).toBe('3');
    });

    it("rejects with the server's error", async () => {
      const app = await start();
      const error = new Error('Sold out');
      const onError = jasmine.createSpy();
      app.get('rpc')('orders.ship').then(null, onError);
      app.take('orders.ship').reject(error);
      await app.settle();
      expect(onError).toHaveBeenCalledOnceWith(error);
    });

    it('shows nothing and then the result of a promise on a scope or a controller', async () => {
      const app = await start({
        html: '<p ng-controller="Tour">[{{status}}] [{{vm.status}}]</p>',
        define: (module) =>
          module.controller('Tour', [
            '$scope',
            'rpc',
            function ($scope, rpc) {
              $scope.vm = this;
              $scope.status = rpc('example.on');
              this.status = rpc('example.off');
            },
          ]),
      });
      expect(app.text()).toBe('[] []');
      await app.answer('example.on', 'On');
      await app.answer('example.off', 'Off');
      expect(app.text()).toBe('[On] [Off]');
    });

    it('does not put a slow result over a later call', async () => {
      const app = await start({ html: '{{status}}' });
      app.root.status = app.get('rpc')('example.on');
      app.root.status = app.get('rpc')('example.off');
      await app.answer('example.off', 'Off');
      await app.answer('example.on', 'On');
      expect(app.text()).toBe('Off');
    });

    it('leaves a promise in place once the app has used it as one', async () => {
      const app = await start();
      const promise = (app.root.saving = app.get('rpc')('orders.save'));
      const all = app.get('$q').all([promise]);
      all.then((results) => (app.root.results = results));
      await app.answer('orders.save', true);
      expect(app.root.saving).toBe(promise);
      expect(plain(app.root.results)).toEqual([true]);
    });

    it('repeats no row until the list is here', async () => {
      const app = await start({ html: '<p ng-repeat="name in names">{{name}}</p>' });
      app.root.$apply(() => void (app.root.names = app.get('rpc')('users.names')));
      expect(app.all('p')).toEqual([]);
      await app.answer('users.names', ['ann', 'bob']);
      expect(app.text()).toBe('annbob');
    });

    if (!isBefore(version, '1.2')) {
      it('shows the result of a promise that has only a catch and a finally', async () => {
        const app = await start({ html: '{{status}} {{done}}' });
        app.root.status = app.get('rpc')('example.on');
        app.root.status.catch(fail);
        app.root.status.finally(() => (app.root.done = true));
        await app.answer('example.on', 'On');
        expect(app.text()).toBe('On true');
      });
    }

    it('has the update that came before the answer on the scope when its callbacks run', async () => {
      const app = await start();
      let seen;
      app.root.linkModel('order');
      const answer = app.get('rpc')('orders.ship');
      answer.then(() => (seen = app.root.order.state));
      app.push('order', { state: 'shipped' });
      await app.answer('orders.ship');
      expect([seen, app.digests]).toEqual(['shipped', 1]);
    });
  });
}
