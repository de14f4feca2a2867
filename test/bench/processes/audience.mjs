// Thousands of users of `ss-angular/client`, who all watch one table and reconnect as a page would.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { now, offer } from '../child.mjs';
import { inLanes } from '../lanes.mjs';
import { product } from '../product.mjs';

const { connect } = product('ss-angular/client');
const CATCH_UP_MS = 200_000;

const users = [];
let calling;

async function until(condition, failure) {
  const deadline = now() + CATCH_UP_MS;
  while (!users.every(condition)) {
    assert.ok(now() < deadline, `${users.filter((user) => !condition(user)).length} clients ${failure}`);
    await sleep(50);
  }
}

offer({
  join: (url, count, ca) =>
    inLanes(count, () => {
      const ss = connect(url, { ca });
      const user = { ss, link: ss.linkModel('orders'), drops: 0, at: 0 };
      ss.server.on('disconnect', () => user.drops++);
      user.link.subscribe(() => (user.at = now()));
      users.push(user);
      return user.link.ready;
    }),

  /** When each user got this edit. */
  async arrivals({ index, total }) {
    await until(({ link }) => link.value.rows[index].total === total, 'lack an edit');
    return Float64Array.from(users, ({ at }) => at);
  },

  /** When the last user was live again, after its socket had dropped. */
  async returned() {
    await until(({ link, drops }) => drops > 0 && link.status === 'live', 'have not come back');
    return users.reduce((last, { at }) => Math.max(last, at), 0);
  },

  /** How many users are live, and hold `json`. */
  inStep: (json) =>
    users.filter(({ link }) => link.status === 'live' && JSON.stringify(link.value) === json).length,

  /** The first user calls an action again and again, until `stopCalling` gives the time that each call took. */
  startCalling() {
    const times = (calling = []);
    void (async () => {
      while (calling === times) {
        const start = now();
        await users[0].ss.rpc('probe.ask');
        times.push(now() - start);
        await sleep(10);
      }
    })();
  },

  stopCalling() {
    const times = calling;
    calling = undefined;
    return times;
  },
});
