// A mount with a presence model, or the users who join its one room.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { now, offer } from '../child.mjs';
import { inLanes } from '../lanes.mjs';
import { product } from '../product.mjs';

const CATCH_UP_MS = 20_000;
/** Longer than a room may hold back a change. */
const QUIET_MS = 1500;
const members = [];

offer({
  async serve() {
    const server = createServer().listen(0, '127.0.0.1');
    product('ss-angular/server').mount(server, {
      models: { room: { presence: (_where, { userId }) => ({ id: userId, name: `User ${userId}` }) } },
      authenticate: (_request, userId) => ({ userId }),
    });
    await once(server, 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  },

  cpuMs: () => (({ user, system }) => (user + system) / 1000)(process.cpuUsage()),

  connect: (url, users) =>
    inLanes(users, (user) => {
      const ss = product('ss-angular/client').connect(url, { token: () => `${user}` });
      members.push({ ss, updates: 0 });
      return new Promise((resolve) => ss.server.once('ready', resolve));
    }),

  /** The users link one after another, evenly over `ms`. Resolves with what each was sent until all had the whole list. */
  async join(ms) {
    const start = now();
    let linked, whole;
    for (const [index, member] of members.entries()) {
      const early = start + (index * ms) / members.length - now();
      if (early > 0) await sleep(early);
      member.link = member.ss.linkModel('room', (rows) => {
        member.updates++;
        if (rows.length === members.length) whole = now();
      });
      linked = now();
    }
    while (!members.every(({ link }) => link.value?.length === members.length)) {
      assert.ok(now() - linked < CATCH_UP_MS, 'A member never had the whole list');
      await sleep(50);
    }
    await sleep(QUIET_MS);
    assert.equal(new Set(members.map(({ link }) => JSON.stringify(link.value))).size, 1);
    assert.equal(new Set(members[0].link.value.map(({ id }) => id)).size, members.length);
    return {
      joinMs: linked - start,
      lagMs: whole - linked,
      listBytes: JSON.stringify(members[0].link.value).length,
      updates: members.map(({ updates }) => updates),
      bytes: members.map(({ link }) => link.bytes),
    };
  },
});
