// Processes without sockets, on a fake clock, and with a bus that the spec can cut.
import { Budget } from '#server/budget';
import { Presence } from '#server/models/presence/index';
import { pass, useClock } from '../../support/clock.mjs';

function createBus() {
  const members = [];
  const bus = {
    sent: [],
    start() {
      const member = { memory: new Budget(4 << 20) };
      const presence = new Presence(
        {
          signal(_topic, message) {
            if (member.cut) return;
            bus.sent.push(message);
            const text = JSON.stringify(message);
            for (const other of members)
              if (other !== member && !other.cut) setTimeout(() => other.hear(JSON.parse(text)), 1);
          },
          onSignal: (_topic, listener) => (member.hear = listener),
          onGap: (listener) => (member.gap = listener),
          onLogout: (listener) => (member.logOut = listener),
        },
        member.memory,
      );
      members.push(member);
      presence.start();

      /** What a link to the room would be sent. */
      const lists = [];
      const channel = {
        async pollAgain() {
          const list = (await presence.list('room')).join(' ');
          if (list !== lists.at(-1)) lists.push(list);
        },
      };
      presence.enter({ channel }, { room: 'room' });
      function join(user, row = user, link = { channel }) {
        const entry = { user, sessionId: `${user}'s`, row: JSON.stringify(row) };
        void presence.enter(link, { room: 'room', payer: { sessionId: entry.sessionId }, member: entry });
        return link;
      }
      return Object.assign(member, { presence, lists, join });
    },
  };
  return bus;
}

describe('Presence', () => {
  let bus, here, there;
  useClock();
  beforeEach(async () => {
    bus = createBus();
    [here, there] = [bus.start(), bus.start()];
    await pass(300);
  });

  it('shows a change in a quiet room at once, and 1,000 who come within a second in a few updates', async () => {
    here.join('first');
    await pass(20);
    expect([here.lists, there.lists]).toEqual([['first'], ['first']]);
    for (let user = 0; user < 1000; user++) {
      [here, there][user % 2].join(`user${user}`);
      await pass(1);
    }
    await pass(1100);
    expect(here.lists.at(-1).split(' ')).toHaveSize(1001);
    expect(there.lists.at(-1)).toBe(here.lists.at(-1));
    expect(Math.max(here.lists.length, there.lists.length)).toBeLessThanOrEqual(4);
  });

  it('keeps a dropped user for 5 s', async () => {
    here.presence.leave(here.join('ann'), 'dropped');
    await pass(4990);
    expect(there.lists).toEqual(['ann']);
    await pass(50);
    expect(there.lists).toEqual(['ann', '']);
  });

  it("keeps a user's place through a reload that lands on another process", async () => {
    const link = here.join('zoe');
    await pass(200);
    here.join('ann');
    here.presence.leave(link, 'dropped');
    await pass(2000);
    there.join('zoe');
    await pass(30_000);
    expect([here.lists, there.lists]).toEqual(Array(2).fill(['zoe', 'zoe ann']));
  });

  it("shows the newest of a user's rows, and the older again when that tab goes", async () => {
    const first = here.join('ann', 'reading');
    await pass(200);
    const second = there.join('ann', 'typing');
    await pass(200);
    here.join('ann', 'reading', first);
    await pass(200);
    there.presence.leave(second, 'refused');
    await pass(200);
    expect([here.lists, there.lists]).toEqual(Array(2).fill(['reading', 'typing', 'reading']));
  });

  it('gives a new process the whole list as its first', async () => {
    here.join('ann');
    there.join('bob');
    await pass(1000);
    const late = bus.start();
    late.join('cy');
    await pass(300);
    expect(late.lists).toEqual(['ann bob cy']);
  });

  it("drops a silent process's users after 10 s, and has them back when it speaks again", async () => {
    here.join('ann');
    await pass(60_000);
    here.cut = true;
    await pass(7400);
    expect(there.lists).toEqual(['ann']);
    await pass(2700);
    expect(there.lists).toEqual(['ann', '']);
    here.cut = false;
    await pass(2600);
    expect([here.lists, there.lists]).toEqual([['ann'], ['ann', '', 'ann']]);
  });

  for (const [how, ms, notice] of [
    ['within a beat, with no notice', 2600, () => {}],
    ['at once, when the bus tells of a gap', 300, () => there.gap()],
  ]) {
    it(`makes good lost news ${how}`, async () => {
      const link = here.join('ann');
      await pass(200);
      there.cut = true;
      here.presence.leave(link, 'refused');
      here.join('bob');
      await pass(20);
      there.cut = false;
      notice();
      await pass(ms);
      expect(there.lists).toEqual(['ann', 'bob']);
    });
  }

  it('gives the users of a process that stops 5 s to come back, unless they sign out', async () => {
    for (const user of ['ann', 'bob', 'cy']) here.presence.leave(here.join(user), 'dropped');
    here.presence.stop();
    await pass(1000);
    there.join('ann');
    there.logOut({ sessionId: "bob's", successor: 'bob' });
    there.logOut({ user: 'cy' });
    await pass(3900);
    expect(there.lists).toEqual(['ann bob cy', 'ann bob']);
    await pass(200);
    expect(there.lists.at(-1)).toBe('ann');
  });

  it('charges a client for its rows until they have gone, and refuses it more than its share', async () => {
    const row = 'x'.repeat(4000);
    const come = () => here.presence.leave(here.join('ann', row), 'dropped');
    expect(() => Array.from({ length: 200 }, come)).toThrow(
      jasmine.objectContaining({ code: 'MEMORY_LIMIT' }),
    );
    expect(here.memory.used).toBeLessThanOrEqual(here.memory.bytes / 4);
    expect(() => here.presence.leave(here.join('bob', row), 'refused')).not.toThrow();
    await pass(5001);
    expect(here.memory.used).toBe(0);
  });

  it("counts another process's rows too, so that a client cannot fill this one from there", async () => {
    const row = 'x'.repeat(4000);
    const links = [];
    expect(() => Array.from({ length: 200 }, () => links.push(there.join('ann', row)))).toThrow();
    await pass(1000);
    expect(here.memory.used).toBe(there.memory.used);
    expect(() => here.join('ann', row)).toThrow(jasmine.objectContaining({ code: 'MEMORY_LIMIT' }));
    for (const link of links.splice(50)) there.presence.leave(link, 'refused');
    await pass(1000);
    expect(here.memory.used).toBe(there.memory.used);
    there.cut = true;
    await pass(15_000);
    expect(here.memory.used).toBe(0);
  });

  it('falls silent once nobody is there', async () => {
    here.presence.leave(here.join('ann'), 'unlinked');
    await pass(3000);
    bus.sent.length = 0;
    await pass(60_000);
    expect([bus.sent, there.lists]).toEqual([[], ['ann', '']]);
  });
});
