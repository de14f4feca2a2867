import { Feed } from '#client/models/link';
import { nextTask, plain, useApps, VERSIONS } from './app.mjs';

for (const version of VERSIONS) {
  describe(`linkModel on AngularJS ${version}`, () => {
    const start = useApps(version);

    it('runs on that version', async () => {
      const { window } = await start();
      expect(window.angular.version.full).toBe(version);
    });

    it('starts the property as {} and then keeps it in step, on isolate scopes too', async () => {
      const app = await start();
      const scope = app.root.$new(true);
      scope.linkModel('example', { id: 1 }, 'data');
      expect(plain(scope.data)).toEqual({});
      for (const value of [{ a: 1 }, null, 7, false, [1], { 0: 1 }]) {
        await app.send('example{"id":1}', value);
        expect(plain(scope.data)).toEqual(value);
      }
    });

    it('takes a second argument that is a string as the scope name, unless there is a third', async () => {
      const app = await start();
      app.root.linkModel('orders', 'a');
      app.root.linkModel('orders', 'new', 'b');
      expect(app.linked()).toEqual(['orders', 'orders"new"']);
    });

    it("links over the scope's own list, which stays a list, and over a parent's", async () => {
      const app = await start({ html: '<p ng-repeat="n in rows | orderBy:\'-\'">{{n}}</p>' });
      app.root.rows = [];
      const child = app.root.$new();
      app.root.linkModel('rows');
      child.linkModel('rows');
      app.root.$apply();
      expect(plain([app.root.rows, child.rows])).toEqual([[], {}]);
      await app.send('rows', [1]);
      expect(plain([app.root.rows, child.rows])).toEqual([[1], [1]]);
    });

    it('goes on under one name when another name of the same model is unlinked', async () => {
      const app = await start();
      app.root.linkModel('orders', 'a');
      app.root.linkModel('orders', 'b');
      app.push('orders', [1]);
      app.root.unlinkModel('a');
      await app.send('orders', [2]);
      expect('a' in app.root).toBeFalse();
      expect(plain(app.root.b)).toEqual([2]);
    });

    it('gives each scope its own view, and ends a link with its scope', async () => {
      const app = await start();
      const [one, two] = [app.root.$new(), app.root.$new()];
      one.linkModel('order', { x: 1, y: 2 });
      two.linkModel('order', { y: 2, x: 1 });
      await app.send('order{"x":1,"y":2}', { note: '' });
      one.order.note = 'mine';
      expect(two.order.note).toBe('');
      one.$destroy();
      await app.send('order{"x":1,"y":2}', { note: 'new' });
      expect([one.order.note, two.order.note]).toEqual(['mine', 'new']);
      two.$destroy();
      expect(app.linked()).toEqual([]);
    });

    it('ends all the links of the scopes inside a destroyed one, and holds none for a dead scope', async () => {
      const app = await start();
      const parent = app.root.$new();
      const child = parent.$new(true);
      for (const name of ['a', 'b', 'c']) child.linkModel(name);
      parent.$destroy();
      expect(app.linked()).toEqual([]);
      parent.linkModel('late');
      child.linkModel('later');
      expect(app.linked()).toEqual([]);
    });

    it('returns the first link, and warns, when a scope name is linked twice', async () => {
      const app = await start();
      const first = app.root.linkModel('orders');
      expect(app.root.linkModel('orders', { other: true })).toBe(first);
      expect(app.warnings).toEqual([jasmine.stringContaining('"orders" is already linked')]);
      first.unlink();
      app.root.linkModel('orders', { other: true });
      first.unlink();
      expect(app.linked()).toEqual(['orders{"other":true}']);
    });

    it('links from ng-click to a model that is already here', async () => {
      const app = await start({ html: `<a ng-click="linkModel('n', 'again')">{{again}}</a>` });
      app.root.linkModel('n');
      await app.send('n', 5);
      app.all('a')[0].click();
      expect(app.text()).toBe('5');
    });

    it('returns a link that a template can show', async () => {
      const app = await start({ html: '{{link.status}} {{link.bytes}} {{link.error.message}} {{n}}' });
      app.root.link = app.root.linkModel('n');
      const after = async (state) => {
        app.set('n', state);
        await app.settle();
        return app.text();
      };
      expect(await after({ value: 1, status: 'live', bytes: 9 })).toBe('live 9  1');
      expect(await after({ status: 'stale', error: new Error('Down') })).toBe('stale 9 Down 1');
      expect(await after({ value: undefined, status: 'denied', error: undefined })).toBe('denied 9  {}');
      expect(await after({ value: 2, status: 'live' })).toBe('live 9  2');
    });

    it('tells `ready` and subscribers in a digest, with the view that is on the scope', async () => {
      const app = await start({ html: '{{first}} {{latest}}' });
      const link = app.root.linkModel('order');
      link.ready.then((order) => (app.root.first = order.n));
      const stop = link.subscribe((order) => (app.root.latest = order === app.root.order && order.n));
      await app.send('order', { n: 1 });
      await app.send('order', { n: 2 });
      stop();
      await app.send('order', { n: 3 });
      expect(app.text()).toBe('1 2');
    });

    it('rejects `ready` when the link is denied', async () => {
      const app = await start();
      app.root.linkModel('secret').ready.then(null, (error) => (app.root.problem = error.message));
      app.set('secret', { status: 'denied', error: new Error('No') });
      await app.settle();
      expect(app.root.problem).toBe('No');
    });

    it('follows a function where with one link, and shows nothing of the last where', async () => {
      const app = await start();
      const where = { id: 1 };
      const link = app.root.linkModel('order', () => where);
      await app.settle();
      await app.send('order{"id":1}', { note: '' });
      app.root.order.note = 'for the first';
      app.root.$apply(() => (where.id = 2));
      expect([app.linked(), link.status, plain(app.root.order)]).toEqual([['order{"id":2}'], 'loading', {}]);
      await app.send('order{"id":2}', { note: '' });
      expect([link.status, app.root.order.note]).toEqual(['live', '']);
      link.unlink();
      app.root.$apply(() => (where.id = 3));
      expect(app.linked()).toEqual([]);
    });

    it("keeps one user's edits from the next, even when both values come in one digest", async () => {
      const app = await start();
      app.root.linkModel('profile');
      await app.send('profile', { note: '' });
      app.root.profile.note = 'private';
      app.set('profile', { value: undefined, status: 'loading' });
      await app.send('profile', { note: '' });
      expect(app.root.profile.note).toBe('');
    });

    it('attaches any link, and ends it with the scope, even if its name was taken', async () => {
      const app = await start();
      const onIdle = jasmine.createSpy();
      const feed = new Feed(onIdle);
      const scope = app.root.$new();
      scope.attachLink(feed.link(), 'board');
      scope.attachLink(feed.link(), 'board');
      feed.set({ value: [1], status: 'live' });
      await app.settle();
      expect(plain(scope.board)).toEqual([1]);
      scope.$destroy();
      expect(onIdle).toHaveBeenCalledTimes(1);
    });

    it('spends one digest on 100 updates and 100 events that arrive together', async () => {
      const app = await start({ html: '{{n}} {{heard}}' });
      app.root.linkModel('n');
      app.root.$on('ss-tick', () => (app.root.heard = (app.root.heard ?? 0) + 1));
      for (let n = 1; n <= 100; n++) {
        app.push('n', n);
        app.ss.event.emit('ss-tick');
        await nextTask();
      }
      await app.settle();
      expect([app.text(), app.digests]).toEqual(['100 100', 1]);
    });

    describe('under ng-repeat', () => {
      const html = '<p ng-repeat="row in rows"><input ng-model="row.note">{{row.n}}</p>';
      const rows = (...pairs) => pairs.map(([id, n]) => ({ id, n, note: '' }));

      function type(app, input, text) {
        input.focus();
        input.value = text;
        input.dispatchEvent(new app.window.Event('input'));
      }

      /** The ngModel of 1.3.0 starts a digest at each blur, even within one. */
      function excuseBlur({ errors }) {
        if (version === '1.3.0' && /inprog/.test(errors[0])) errors.shift();
      }

      it('keeps the node, the focus and the text of a row that changes while the user types', async () => {
        const app = await start({ html });
        app.root.linkModel('rows');
        await app.send('rows', rows([1, 1], [2, 2]));
        const input = app.all('input')[1];
        type(app, input, 'ab');
        app.push('rows', rows([1, 1], [2, 9], [3, 3]));
        type(app, input, 'abc');
        await app.settle();
        expect(app.text()).toBe('193');
        expect(app.all('input')[1]).toBe(input);
        expect(app.window.document.activeElement).toBe(input);
        expect([input.value, app.root.rows[1].note]).toEqual(['abc', 'abc']);

        await app.send('rows', rows([0, 0], [1, 1], [2, 8]));
        expect([app.text(), app.all('input').indexOf(input), input.value]).toEqual(['018', 2, 'abc']);
        expect(app.window.document.activeElement).toBe(input);
      });

      it('keeps the focus and the caret with a row that is sorted elsewhere', async () => {
        const app = await start({ html });
        app.root.linkModel('rows');
        await app.send('rows', rows([1, 1], [2, 2], [3, 3]));
        const input = app.all('input')[2];
        type(app, input, 'abc');
        input.setSelectionRange(1, 2);
        await app.send('rows', rows([3, 3], [2, 2], [1, 1]));
        expect(app.all('input')[0]).toBe(input);
        expect(app.window.document.activeElement).toBe(input);
        expect([input.selectionStart, input.selectionEnd]).toEqual([1, 2]);
        excuseBlur(app);
      });

      it('leaves an input that the app has blurred in the same digest', async () => {
        const app = await start({ html });
        app.root.linkModel('rows');
        await app.send('rows', rows([1, 1]));
        const [input] = app.all('input');
        input.focus();
        app.root.$on('ss-done', () => input.blur());
        app.ss.event.emit('ss-done');
        await app.settle();
        expect(app.window.document.activeElement).toBe(app.window.document.body);
        excuseBlur(app);
      });

      it('touches the DOM only where a field changed', async () => {
        const app = await start({ html });
        const many = rows(...Array.from({ length: 100 }, (_, id) => [id, id]));
        app.root.linkModel('rows');
        await app.send('rows', many);
        const changes = [];
        const observer = new MutationObserver((records) => changes.push(...records));
        observer.observe(app.window.document.body, { subtree: true, childList: true, characterData: true });
        await app.send('rows', many.with(50, { ...many[50], n: 'new' }));
        expect(changes.map(({ target }) => target.textContent)).toEqual(['new']);
      });

      it('repeats rows that are equal, or have the same id', async () => {
        const app = await start({ html });
        const row = { n: 1 };
        app.root.linkModel('rows');
        await app.send('rows', [row, row, ...rows([1, 2], [1, 3])]);
        await app.send('rows', [row, row, row, ...rows([1, 4], [1, 5], [1, 6])]);
        expect(app.text()).toBe('111456');
      });
    });
  });
}
