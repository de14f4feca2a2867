import { useApps, VERSIONS } from './app.mjs';

for (const version of VERSIONS) {
  describe(`pubsub on AngularJS ${version}`, () => {
    const start = useApps(version);
    const event = jasmine.objectContaining({ name: 'ss-x' });

    function publish(app, ...args) {
      app.ss.event.emit('ss-x', ...args);
      return app.settle();
    }

    it('can be injected, as `model` can', async () => {
      const app = await start();
      expect([app.get('pubsub'), app.get('model')]).not.toContain(undefined);
    });

    it('gives each listener all the arguments, once', async () => {
      const app = await start();
      const child = app.root.$new();
      const listeners = [app.root, child, child, child.$new(true)].map((scope) => {
        const listener = jasmine.createSpy();
        scope.$on('ss-x', listener);
        return listener;
      });
      await publish(app, 1, 'null');
      for (const listener of listeners) expect(listener).toHaveBeenCalledOnceWith(event, 1, 'null');
    });

    it("leaves out the 'null' that SocketStream's client adds to an event without a channel", async () => {
      const app = await start();
      const listener = jasmine.createSpy();
      app.ss.event.onAny = () => {};
      app.root.$on('ss-x', listener);
      await publish(app, 1, 'null');
      await publish(app, 2, 'room');
      expect(listener.calls.allArgs()).toEqual([
        [event, 1],
        [event, 2, 'room'],
      ]);
    });

    it('runs a listener once after its route was left and entered again', async () => {
      const app = await start();
      const listener = jasmine.createSpy();
      const first = app.root.$new();
      first.$on('ss-x', listener);
      first.$on('ss-x', listener);
      first.$destroy();
      expect(app.ss.event.listeners('ss-x')).toEqual([]);
      app.root.$new().$on('ss-x', listener);
      await publish(app);
      expect(listener).toHaveBeenCalledOnceWith(event);
    });

    it('stops one listener, and no other, however often its function is called', async () => {
      const app = await start();
      const [stopped, kept] = [jasmine.createSpy(), jasmine.createSpy()];
      const stop = app.root.$on('ss-x', stopped);
      app.root.$on('ss-x', kept);
      stop();
      stop();
      await publish(app);
      expect([stopped.calls.count(), kept.calls.count()]).toEqual([0, 1]);
    });

    it('keeps events in order, and goes on past a listener that throws', async () => {
      const app = await start();
      const heard = [];
      app.root.$on('ss-x', (_, n) => {
        if (n === 2) throw new Error('Two');
        heard.push(n);
      });
      for (const n of [1, 1, 2]) app.ss.event.emit('ss-x', n);
      await publish(app, 3);
      expect(heard).toEqual([1, 1, 3]);
      expect(app.errors.splice(0).map(String)).toEqual([jasmine.stringContaining('Two')]);
    });

    it("leaves other events to AngularJS, and the server's to the client", async () => {
      const app = await start();
      app.root.$on('news', () => {});
      expect(app.ss.event.eventNames()).toEqual([]);
    });
  });
}
