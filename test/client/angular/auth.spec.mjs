import { CodedError } from '#protocol/error';
import { useApps, VERSIONS } from './app.mjs';

for (const version of VERSIONS) {
  describe(`auth on AngularJS ${version}`, () => {
    const start = useApps(version);

    async function startWithAuth() {
      const app = await start();
      return Object.assign(app, { auth: app.get('auth') });
    }

    function outcomeOf(promise) {
      const outcome = {};
      promise.then(
        (value) => (outcome.value = value),
        (reason) => (outcome.reason = reason),
      );
      return outcome;
    }

    it('is off in an app that neither configures nor injects it', async () => {
      const app = await start({ url: '/#/orders' });
      expect([app.calls, app.url()]).toEqual([[], '/#/orders']);
    });

    it('is on, with its module, once the provider is configured', async () => {
      const configure = (auth) => auth.authServiceModule('account').loginPath('/in').publicPaths([]);
      const app = await start({ define: (module) => module.config(['authProvider', configure]) });
      await app.answer('account.authenticated', 'ann');
      expect(app.root.authenticated).toBe('ann');
    });

    it('logs in and out with the outcomes that old apps expect', async () => {
      const app = await startWithAuth();
      await app.answer('app.authenticated', false);
      expect(app.root.authenticated).toBeFalse();

      const wrong = outcomeOf(app.auth.login('ann', 'wrong'));
      expect(app.calls[0].args).toEqual(['ann', 'wrong']);
      await app.answer('app.authenticate', false);
      expect([wrong, app.root.authenticated]).toEqual([{ reason: 'Invalid' }, null]);

      const right = outcomeOf(app.auth.authenticate('ann', 'right'));
      await app.answer('app.authenticate', 'ann');
      expect([right, app.root.authenticated]).toEqual([{ value: 'Logged in' }, 'ann']);

      const out = outcomeOf(app.auth.logout());
      await app.answer('app.logout', true);
      expect([out, app.root.authenticated]).toEqual([{ value: 'Success' }, null]);
    });

    it('stays signed in when the first answer comes after a login, and says false', async () => {
      const app = await startWithAuth();
      app.auth.login('ann', 'right');
      await app.answer('app.authenticate', true);
      await app.answer('app.authenticated', false);
      expect(app.root.authenticated).toBeTrue();
    });

    it('stays signed in, and rejects, when a logout fails', async () => {
      const app = await startWithAuth();
      await app.answer('app.authenticated', true);
      const out = outcomeOf(app.auth.logout());
      app.take('app.logout').reject('Down');
      await app.settle();
      expect([out, app.root.authenticated]).toEqual([{ reason: 'Down' }, true]);
    });

    it('asks again after a reconnect and a change of user, and takes the newest answer', async () => {
      const app = await startWithAuth();
      await app.answer('app.authenticated', true);
      app.ss.server.emit('reconnect');
      const slow = app.take('app.authenticated');
      app.ss.server.emit('__ss:session');
      await app.answer('app.authenticated', false);
      slow.resolve(true);
      await app.settle();
      expect(app.root.authenticated).toBeFalse();
    });

    it('waits for the reconnect when the socket drops before the first answer', async () => {
      const app = await startWithAuth();
      app.take('app.authenticated').reject(new CodedError('DISCONNECTED', 'The socket closed'));
      await app.settle();
      expect(app.root.authenticated).toBeUndefined();
    });

    it('logs the error, and counts as signed out, when the first question fails', async () => {
      const app = await startWithAuth();
      app.take('app.authenticated').reject(new CodedError('NO_ACTION', 'No action app.authenticated'));
      await app.settle();
      expect(app.root.authenticated).toBeNull();
      expect(app.errors.splice(0).map(String)).toEqual([jasmine.stringContaining('No action')]);
    });
  });
}
