import { nextTask, useApps, VERSIONS } from './app.mjs';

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
      await publish(app);
      expect(app.digests).toBe(0);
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
      const [onScope, onClient] = [jasmine.createSpy(), jasmine.createSpy()];
      app.root.$on('news', onScope);
      app.ss.event.on('news', onClient);
      app.ss.event.emit('news', 1);
      await app.settle();
      expect([onScope.calls.count(), onClient.calls.allArgs()]).toEqual([0, [[1]]]);
    });

    it("runs after the callbacks of an answer that came before it, in that answer's digest", async () => {
      const app = await start();
      const heard = [];
      const rpc = app.get('rpc');
      app.root.$on('ss-x', (_, n) => heard.push(`event ${n}`));
      for (let n = 0; n < 20; n++) rpc('room.join').then(() => heard.push(`answer ${n}`));
      for (let n = 0; n < 20; n++) {
        app.take('room.join').resolve();
        await nextTask();
        app.ss.event.emit('ss-x', n);
      }
      await app.settle();
      expect(heard).toEqual(Array.from({ length: 20 }, (_, n) => [`answer ${n}`, `event ${n}`]).flat());
      expect(app.digests).toBe(1);
    });

    it('reaches a listener that the answer just before it leads to', async () => {
      const app = await start();
      const listener = jasmine.createSpy();
      app.root.$watch('joined', (joined) => joined && app.root.$new().$on('ss-x', listener));
      const answer = app.get('rpc')('room.join');
      answer.then(() => (app.root.joined = true));
      app.ss.event.emit('ss-x', 'before');
      app.take('room.join').resolve();
      await nextTask();
      await publish(app, 'after');
      expect(listener).toHaveBeenCalledOnceWith(event, 'after');
    });
  });
}
