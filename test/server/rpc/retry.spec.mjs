import { setTimeout as pause } from 'node:timers/promises';
import { createClient } from 'redis';
import { gate, startApp } from '../../support/app.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { freePort } from '../../support/port.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { startOn } from '../host/redis-apps.mjs';
import { bank, codeOf, unreliable } from './rig.mjs';

describe('A call with retry', () => {
  let till;
  beforeEach(() => (till = bank()));
  afterEach(stopRedises);

  const HOSTS = {
    'on our host': (limits) => startApp({ rpc: till.rpc, setup: (ss) => ss.ws.set({ limits }) }),
    mounted: (limits) => startMounted({ rpc: till.rpc, limits }),
  };

  for (const [where, start] of Object.entries(HOSTS)) {
    describe(where, () => {
      it('runs once and is answered, if the socket drops after it has run', async () => {
        const { line, retry } = await unreliable(await start());
        line.losing = 'answers';
        const paying = retry('till.pay', 5);
        await until(() => line.lost);
        line.drop();
        expect(await paying).toEqual({ paid: 5, count: 1 });
        expect(till.paid).toEqual([5]);
      });

      it('runs once, if it never arrived', async () => {
        const { line, retry } = await unreliable(await start());
        line.losing = 'calls';
        const paying = retry('till.pay', 5);
        line.drop();
        expect(await paying).toEqual({ paid: 5, count: 1 });
        expect(till.paid).toEqual([5]);
      });

      it('waits through several drops for an action that is still running', async () => {
        const { ss, line, retry } = await unreliable(await start());
        till.delay = gate();
        const paying = retry('till.pay', 5);
        await until(() => till.paid.length);
        for (let i = 0; i < 3; i++) await ss.server.reconnect();
        await ss.rpc('till.ping');
        till.delay.open();
        expect(await paying).toEqual({ paid: 5, count: 1 });
        expect(line.sent.filter((frame) => frame.includes('till.pay'))).toHaveSize(4);
        expect(till.paid).toEqual([5]);
      });

      it('gets the error of its one run', async () => {
        const { line, retry } = await unreliable(await start());
        line.losing = 'answers';
        const paying = retry('till.pay', -1);
        await until(() => line.lost);
        line.drop();
        expect(await codeOf(paying)).toBe('NO_FUNDS');
        expect(till.paid).toEqual([-1]);
      });

      it('does not run again once its record has expired', async () => {
        const { line, retry } = await unreliable(await start({ retryWindow: 50 }));
        line.losing = 'answers';
        const paying = retry('till.pay', 5);
        await until(() => line.lost);
        // Records are swept each second, and a timer that is set later cannot fire earlier.
        await pause(1100);
        line.drop();
        await expectAsync(paying).toBeRejectedWith(
          jasmine.objectContaining({ code: 'OUTCOME_UNKNOWN', message: jasmine.stringContaining('expired') }),
        );
        expect(till.paid).toEqual([5]);
      });

      it('does not run on another process that cannot know of it', async () => {
        const { line, retry } = await unreliable(await start());
        line.losing = 'answers';
        const paying = retry('till.pay', 5);
        await until(() => line.lost);
        line.drop(await start());
        expect(await codeOf(paying)).toBe('OUTCOME_UNKNOWN');
        expect(till.paid).toEqual([5]);
      });
    });
  }

  it('is the default for a call with a guess, and for no other', async () => {
    const app = await startApp({ rpc: till.rpc, models: { paid: { poll: () => till.paid } } });
    const { ss, line } = await unreliable(app);
    const link = ss.linkModel('paid');
    await link.ready;
    const optimistic = link.edit((paid) => paid);
    line.losing = 'calls';
    const calls = [{ optimistic }, { optimistic, retry: false }, {}].map((options, i) =>
      codeOf(ss.rpc.with(options)('till.pay', i)),
    );
    line.drop();
    expect(await Promise.all(calls)).toEqual([undefined, 'DISCONNECTED', 'DISCONNECTED']);
    expect(till.paid).toEqual([0]);
  });

  it('gives a callback all of its values, once', async () => {
    const { line, retry } = await unreliable(await startApp({ rpc: till.rpc }));
    const callback = jasmine.createSpy();
    line.losing = 'answers';
    const calling = retry('till.pair', callback);
    await until(() => line.lost);
    line.drop();
    await calling;
    expect(callback).toHaveBeenCalledOnceWith(1, 2);
  });

  it('is not run by a first copy that arrives after the second', async () => {
    const app = await startApp({ rpc: till.rpc });
    const cookie = await app.cookie();
    const [first, second] = [
      await app.socket({ headers: { cookie } }),
      await app.socket({ headers: { cookie } }),
    ];
    const call = { id: 1, m: 'till.pay', p: [5], r: [JSON.parse(first.frames[0].slice(2)).voucher, 0, null] };
    for (const socket of [second, first]) {
      socket.tell('rpc', call);
      expect(await until(() => socket.heard('rpc')[0])).toEqual({ id: 1, p: [{ paid: 5, count: 1 }] });
    }
    expect(till.paid).toEqual([5]);
  });

  it('ends with the client, and gives up on a socket that always drops', async () => {
    const { ss, line, retry } = await unreliable(await startApp({ rpc: till.rpc }));
    line.losing = 'calls';
    const paying = codeOf(retry('till.pay', 5));
    const dropEach = () => (line.losing = 'calls');
    ss.server.on('connect', dropEach);
    for (let i = 0; i < 11; i++) await ss.server.reconnect();
    expect(await paying).toBe('OUTCOME_UNKNOWN');
    const last = codeOf(retry('till.pay', 6));
    ss.close();
    expect(await last).toBe('CLOSED');
  });

  describe('whose login changes', () => {
    it('gets the answer of the login or logout that it was itself', async () => {
      const { line, retry } = await unreliable(await startApp());
      for (const call of [['app.login', 'ann'], ['app.logout']]) {
        line.losing = 'answers';
        const calling = retry(...call);
        await until(() => line.lost);
        line.drop();
        expect(await calling).toBe(true);
      }
    });

    it("neither runs as the next user nor gives them the last one's answer", async () => {
      let user = 'ann';
      const site = await startMounted({ rpc: till.rpc, authenticate: () => ({ userId: user }) });
      const { line, retry } = await unreliable(site);
      line.losing = 'answers';
      const ran = codeOf(retry('till.pay', 5));
      await until(() => line.lost);
      line.losing = 'calls';
      const unsent = codeOf(retry('till.pay', 6));
      user = 'bob';
      line.drop();
      expect([await ran, await unsent]).toEqual(['OUTCOME_UNKNOWN', 'SESSION_ENDED']);
      expect(till.paid).toEqual([5]);
    });

    describe('on a mount,', () => {
      let login, ss, line, retry;
      const dropped = () => new Promise((resolve) => (ss.server.once('disconnect', resolve), line.drop()));
      beforeEach(async () => {
        login = async () => ({ userId: 'ann' });
        const site = await startMounted({ rpc: till.rpc, authenticate: () => login(), recheck: 50 });
        ({ ss, line, retry } = await unreliable(site));
      });

      it('does not run as the next user, if it was made while the socket was down', async () => {
        const back = gate();
        login = () => back.then(() => ({ userId: 'bob' }));
        await dropped();
        const paying = codeOf(retry('till.pay', 5));
        back.open();
        expect(await paying).toBe('SESSION_ENDED');
        expect(till.paid).toEqual([]);
      });

      it('runs as the next user, if it was made after reconnect()', async () => {
        login = async () => ({ userId: 'bob' });
        ss.server.reconnect();
        expect(await retry('till.pay', 5)).toEqual({ paid: 5, count: 1 });
      });

      it('waits for its answer while the server cannot tell who has come back', async () => {
        line.losing = 'answers';
        const paying = retry('till.pay', 5);
        await until(() => line.lost);
        login = () => Promise.reject(new Error('The database is down'));
        await dropped();
        const unsent = retry('till.pay', 6);
        await new Promise((resolve) => ss.server.once('reconnect', resolve));
        expect(await retry('till.ping')).toBe(true);
        login = async () => ({ userId: 'ann' });
        expect([await paying, await unsent]).toEqual([
          { paid: 5, count: 1 },
          { paid: 6, count: 2 },
        ]);
      });
    });

    it('runs on the next socket, if its own drops while a mount checks the login again', async () => {
      let verdict;
      const actions = (req, res) => ({ whoami: () => res(req.session.userId) });
      const site = await startMounted({
        rpc: { app: { actions } },
        authenticate: () => verdict ?? { userId: 'ann' },
        timeout: 60_000,
      });
      const { ss, line, retry } = await unreliable(site);
      verdict = gate();
      const checking = site.live.recheck('ann');
      const asking = retry('app.whoami');
      // The answer to a probe shows that the call has arrived.
      await new Promise(
        (resolve) => (ss.message.once('rpc', resolve), ss.send('rpc')('{"id":0,"m":"","p":[]}')),
      );
      verdict = undefined;
      line.drop();
      await checking;
      expect(await asking).toBe('ann');
    });

    it('runs right after a change of user that its page has waited for', async () => {
      const { retry } = await unreliable(await startApp({ rpc: till.rpc }));
      for (const call of [['app.login', 'ann'], ['app.login', 'bob'], ['app.logout']]) {
        await retry(...call);
        expect(await retry('till.ping')).toBe(true);
      }
    });

    it('is of no use to another session that has a copy of it', async () => {
      const app = await startApp({ rpc: till.rpc });
      const { line, retry } = await unreliable(app);
      await retry('till.pay', 5);
      const other = await app.socket();
      other.send(line.sent.at(-1));
      expect((await until(() => other.heard('rpc')[0])).e.code).toBe('OUTCOME_UNKNOWN');
      expect(till.paid).toEqual([5]);
    });
  });

  describe('and a server that keeps no records', () => {
    for (const [name, olds] of [
      ['is not sent again from it', [true, false]],
      ['is not sent again to it', [false, true]],
    ]) {
      it(name, async () => {
        spyOn(console, 'warn');
        const { line, retry } = await unreliable(await startApp({ rpc: till.rpc }), { old: olds[0] });
        line.losing = 'answers';
        const paying = retry('till.pay', 5);
        await until(() => line.lost);
        line.old = olds[1];
        line.drop();
        expect(await codeOf(paying)).toBe('OUTCOME_UNKNOWN');
        expect(line.sent.filter((frame) => frame.includes('till.pay'))).toHaveSize(1);
        expect(console.warn.calls.allArgs()).toEqual(olds[0] ? [['This server cannot retry a call']] : []);
      });
    }
  });

  describe('at the limit of records', () => {
    const start = () =>
      startApp({ rpc: till.rpc, setup: (ss) => ss.ws.set({ limits: { totalRecordBytes: 80_000 } }) });

    it('is refused without running, while its earlier calls and other clients are still answered', async () => {
      const app = await start();
      const { ss, line, retry } = await unreliable(app);
      line.losing = 'answers';
      const first = retry('till.pay', 0);
      await until(() => line.lost);
      for (let i = 1; i < 100; i++) codeOf(retry('till.pay', i));
      await until(() => line.lost === 100);
      line.drop();
      expect(await first).toEqual({ paid: 0, count: 1 });
      expect(await codeOf(retry('till.pay', 100))).toBe('TOO_MANY_RECORDS');
      expect(till.paid).toEqual([...till.paid.keys()]);
      expect(till.paid.length).toBeLessThan(40);
      expect(await ss.rpc('till.ping')).toBe(true);
      expect(await app.connect().rpc.with({ retry: true })('till.ping')).toBe(true);
      expect(app.logs).toEqual([jasmine.stringContaining('totalRecordBytes')]);
    });

    it('has an unknown outcome if its answer was too big to keep', async () => {
      const { line, retry } = await unreliable(await start());
      const big = 'x'.repeat(2 ** 19);
      await retry('till.pay', 'y'.repeat(3000));
      line.losing = 'answers';
      const paying = retry('till.pay', big);
      await until(() => line.lost);
      line.drop();
      expect(await codeOf(paying)).toBe('OUTCOME_UNKNOWN');
      expect(till.paid).toHaveSize(2);
    });
  });

  it('runs once on two processes with Redis Cluster', async () => {
    needRedis();
    const node = await startRedis({
      config: `cluster-enabled yes\ncluster-port ${await freePort()}\ncluster-announce-ip 127.0.0.1`,
    });
    await node.command('CLUSTER', 'ADDSLOTSRANGE', '0', '16383');
    await until(async () => (await node.command('CLUSTER', 'INFO')).includes('state:ok'));
    const [one, two] = await Promise.all([1, 2].map(() => startMounted({ rpc: till.rpc, redis: node.url })));
    const { line, retry } = await unreliable(one);
    line.losing = 'answers';
    const ran = retry('till.pay', 5);
    await until(() => line.lost);
    line.losing = 'calls';
    const unsent = retry('till.pay', 6);
    line.drop(two);
    expect([(await ran).count, (await unsent).count]).toEqual([1, 2]);
  });

  describe('on two processes with Redis', () => {
    let redis, admin, one, two;
    beforeEach(async () => {
      needRedis();
      redis = await startRedis();
      admin = await createClient({ url: redis.url })
        .on('error', () => {})
        .connect();
      [one, two] = await Promise.all([1, 2].map(() => startMounted({ rpc: till.rpc, redis: redis.url })));
    });
    afterEach(() => admin?.destroy());
    const records = async () =>
      Promise.all((await admin.keys('ss-angular:call:*')).map((key) => admin.get(key)));
    const answerIsKept = () => until(async () => `${await records()}`.includes('outcome'));

    it('is answered by the second after the first has stopped, on our host too', async () => {
      const hosts = await Promise.all([1, 2].map(() => startOn({ url: redis.url }, { rpc: till.rpc })));
      const { line, retry } = await unreliable(hosts[0], { headers: { cookie: await hosts[0].cookie() } });
      line.losing = 'answers';
      const paying = retry('till.pay', 5);
      await until(() => line.lost);
      line.target = hosts[1];
      await hosts[0].stop({ keepClients: true });
      expect(await paying).toEqual({ paid: 5, count: 1 });
      expect(till.paid).toEqual([5]);
    });

    it('runs on the second if it never reached the first', async () => {
      const { line, retry } = await unreliable(one);
      line.losing = 'calls';
      const paying = retry('till.pay', 5);
      line.drop(two);
      expect(await paying).toEqual({ paid: 5, count: 1 });
    });

    it('waits on the second for what the first is running', async () => {
      const { line, retry } = await unreliable(one);
      till.delay = gate();
      const paying = retry('till.pay', 5);
      await until(() => till.paid.length);
      line.drop(two);
      await until(async () => `${await records()}`.includes('"runs":1000'));
      till.delay.open();
      expect(await paying).toEqual({ paid: 5, count: 1 });
      expect(till.paid).toEqual([5]);
    });

    it('runs though its socket closes while it is recorded, and before the calls that follow it', async () => {
      const { ss, line, retry } = await unreliable(one);
      await admin.sendCommand(['CLIENT', 'PAUSE', '300', 'WRITE']);
      const paying = retry('till.pay', 1);
      codeOf(ss.rpc('till.pay', 2));
      line.drop(two);
      expect((await paying).paid).toBe(1);
      await until(() => till.paid.length === 2);
      expect(till.paid).toEqual([1, 2]);
    });

    for (const [loss, lose] of Object.entries({
      'a flush': () => admin.flushAll(),
      'an eviction': async () => {
        await admin.configSet({ 'maxmemory-policy': 'volatile-ttl', maxmemory: '1' });
        await until(async () => (await records()).length === 0);
        await admin.configSet({ maxmemory: '0' });
      },
    })) {
      it(`does not run again after ${loss}`, async () => {
        const { line, retry } = await unreliable(one);
        line.losing = 'answers';
        const paying = retry('till.pay', 5);
        await answerIsKept();
        await lose();
        line.drop(two);
        expect(await codeOf(paying)).toBe('OUTCOME_UNKNOWN');
        expect(till.paid).toEqual([5]);
      });
    }

    it('does not run again after Redis has restarted from an older snapshot', async () => {
      const { line, retry } = await unreliable(one);
      await admin.sendCommand(['SAVE']);
      line.losing = 'answers';
      const paying = retry('till.pay', 5);
      await answerIsKept();
      await redis.stop();
      await redis.start();
      await until(() => two.logs.some((text) => text.includes('is back for sending')));
      line.drop(two);
      expect(await codeOf(paying)).toBe('OUTCOME_UNKNOWN');
      expect(till.paid).toEqual([5]);
    });

    it('is refused without running while Redis is down, unlike a plain call', async () => {
      const { ss, retry } = await unreliable(one);
      await redis.stop();
      expect(await codeOf(retry('till.pay', 5))).toBe('RECORDS_UNAVAILABLE');
      await ss.rpc('till.pay', 6);
      expect(till.paid).toEqual([6]);
    });

    it('leaves Redis a record that expires, and has none of its arguments', async () => {
      const { retry } = await unreliable(one);
      await retry('till.ping', 'hunter2');
      await answerIsKept();
      const [key] = await admin.keys('ss-angular:call:*');
      expect(await admin.get(key)).not.toContain('hunter2');
      expect(await admin.pTTL(key)).toBeGreaterThan(200_000);
      expect(await admin.pTTL(key)).toBeLessThanOrEqual(300_000);
    });
  });
});
