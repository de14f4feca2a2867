import fc from 'fast-check';
import { setImmediate as turn } from 'node:timers/promises';
import { Leases } from '#server/core/cluster/leases';
import { Member } from '#server/core/cluster/member';
import { readRedisConfig } from '#server/core/redis/config';
import { Redis } from '#server/core/redis/connection';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';

/** Two members, and a wire between them that the spec moves by hand. What one sends itself arrives at once. */
async function pair() {
  const done = async () => [];
  const leases = { begin: done, prolong: done, renew: done, end: done };
  const sides = ['a', 'b'].map((id) => {
    const side = { events: [], inbox: [] };
    side.member = new Member(id, leases, {
      listener: { heard: (from, message) => side.events.push(message), lost: () => side.events.push('lost') },
      arrived() {},
      failed: fail,
      async publish(to, text) {
        if (to === id) side.member.receive(JSON.parse(text), text.length);
        else sides.find(({ member }) => member.id === to).inbox.push(text);
      },
    });
    side.read = (count = Infinity) => {
      for (const text of side.inbox.splice(0, count)) side.member.receive(JSON.parse(text), text.length);
    };
    return side;
  });
  await turn();
  return sides;
}

describe('Two members of a cluster', () => {
  it('get messages in order, and are both told of any that is lost', async () => {
    const steps = fc.array(
      fc.tuple(fc.nat(1), fc.constantFrom('send', 'send', 'read', 'lose', 'beat', 'beat')),
      { size: 'medium' },
    );
    const property = fc.asyncProperty(steps, async (moves) => {
      const sides = await pair();
      const sent = [0, 0];
      for (const [n, move] of moves) {
        const { member, inbox, read } = sides[n];
        const text = `${move === 'send' && ++sent[n]}`;
        if (move === 'send') await turn(member.send(sides[1 - n].member.id, () => text));
        else if (move === 'read') read(1);
        else if (move === 'lose') inbox.shift();
        else member.beat();
      }
      const calm = () => {
        for (let beats = 0; beats < 8; beats++) for (const side of sides) (side.member.beat(), side.read());
        return sides.map(({ events }) => events.length);
      };
      expect(calm()).toEqual(calm());
      for (const [n, { events }] of sides.entries()) {
        const numbers = events.filter((event) => event !== 'lost');
        expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
        const unwarned = events.slice(0, events.includes('lost') ? events.indexOf('lost') : Infinity);
        expect(unwarned).toEqual(unwarned.map((_, i) => i + 1));
        if (numbers.length < sent[1 - n]) expect(sides[1 - n].events).toContain('lost');
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('write a message only when its reader has caught up, and then once', async () => {
    const [a, b] = await pair();
    let value = 0;
    const latest = () => `${value}`;
    await turn(a.member.send('b', () => JSON.stringify('x'.repeat(2 << 20))));
    while (++value < 5) await turn(a.member.send('b', latest));
    expect(b.inbox.length).toBe(1);
    await turn((b.read(), a.read()));
    b.read();
    expect(b.events.slice(1)).toEqual([5]);
  });
});

describe('The lease on a name', () => {
  let server, redis, a, b;
  beforeEach(async () => {
    needRedis();
    server = await startRedis();
    redis = new Redis(readRedisConfig({ url: server.url }, fail), { log: console }, 'a spec');
    [a, b] = ['a', 'b'].map((id) => new Leases(redis, id));
    // Members that live however slow the machine is.
    await server.command('MSET', 'ss-angular:member:a', '1', 'ss-angular:member:b', '1');
  });
  afterEach(async () => (await redis?.close(), stopRedises()));

  it("ends with its holder's life, which cannot be prolonged afterwards", async () => {
    expect([await a.claim('x'), await b.claim('x')]).toEqual(['a', 'a']);
    await a.end();
    await expectAsync(a.prolong()).toBeRejectedWithError(/ran out/);
    expect(await b.claim('x')).toBe('b');
    await a.release('x');
    expect(await a.claim('x')).toBe('b');
  });

  it('is claimed and released in the order of the calls', async () => {
    await Promise.all([a.claim('x'), a.release('x'), a.claim('y'), a.release('y'), a.claim('y')]);
    expect([await b.claim('x'), await b.claim('y')]).toEqual(['b', 'a']);
  });

  it('is renewed in time, and its holder learns if it has passed to another', async () => {
    await Promise.all([a.claim('kept'), a.claim('evicted')]);
    await server.command('PEXPIRE', 'ss-angular:lease:kept', '100000');
    await server.command('DEL', 'ss-angular:lease:evicted');
    await b.claim('evicted');
    spyOn(Date, 'now').and.returnValue(Date.now() + 200_000);
    expect([await a.renew(), await a.renew()]).toEqual([['evicted'], []]);
    expect(await server.command('PTTL', 'ss-angular:lease:kept')).toBeGreaterThan(500_000);
  });
});
