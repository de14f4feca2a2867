// Many clients and two hosts under seeded chaos. For a long run: SIMULATION_STEPS=20000 SIMULATION_SEED=7
import { createHook } from 'node:async_hooks';
import fc from 'fast-check';
import { startApp, stopApps } from '../support/app.mjs';
import { startProxy } from '../support/proxy.mjs';
import { needRedis, startRedis } from '../support/redis.mjs';
import { until } from '../support/until.mjs';

const STEPS = Number(process.env.SIMULATION_STEPS ?? 800);
const SEEDS = process.env.SIMULATION_SEED ? [Number(process.env.SIMULATION_SEED)] : [1, 2];
const USERS = ['ann', 'bob', 'cy'];
const BOARDS = ['a', 'b', 'c'];
const BROWSERS = 6;

/** The database, and the models over it. Whatever is private names its owner. */
function createWorld(roll) {
  const tables = Object.fromEntries([...USERS, ...BOARDS].map((name) => [name, []]));
  let lastId = 0;
  const late = (value) => new Promise((resolve) => setTimeout(resolve, roll(4), value));
  const own = (user) => ({ owner: user, rows: tables[user] });
  const make = (des, chan) => {
    des.use('session');
    return { poll: () => late().then(() => chan(des.session.userId && own(des.session.userId))) };
  };
  const written = new Set();
  async function add(board, row) {
    await late();
    if (roll(5) === 0) throw new Error('Refused');
    written.add(row.id);
    tables[board].push(row);
    return late(true);
  }
  return {
    rpc: { board: { actions: () => ({ add }) } },
    wasRemoved: (board, id) => written.has(id) && !tables[board].some((row) => row.id === id),
    models: {
      board: { poll: (name) => late(tables[name]) },
      boards: { pollMany: (names) => late(names.map((name) => tables[name])) },
      boardOnce: { cluster: true, poll: (name) => late(tables[name]) },
      boardsOnce: { cluster: true, pollMany: (names) => late(names.map((name) => tables[name])) },
      inboxOnce: { cluster: true, share: 'user', poll: (_, { userId }) => late(own(userId)) },
      members: { use: ['session', 'user.required'], poll: (name) => tables[name] },
      inbox: { share: 'user', poll: (_, { userId }) => late(own(userId)) },
      desk: { share: 'none', use: ['user.required'], poll: (_, { session }) => own(session.userId) },
      classic: { make },
    },
    expected(model, where, user) {
      if (model.startsWith('board')) return tables[where];
      return user ? (model === 'members' ? tables[where] : own(user)) : undefined;
    },
    change() {
      const name = Object.keys(tables)[roll(6)];
      const rows = tables[name];
      const kind = rows.length < 8 ? 0 : roll(rows.length > 30 ? 3 : 4) + Number(rows.length > 30);
      if (kind === 0)
        rows.splice(roll(rows.length + 1), 0, { id: ++lastId, of: name, text: 'x'.repeat(roll(80)) });
      if (kind === 1) rows.splice(roll(rows.length), 1);
      if (kind === 2) rows[roll(rows.length)].text = `${roll(1000)}`;
      if (kind === 3) rows.push(...rows.splice(roll(rows.length), 1));
    },
  };
}

/** The timers that our own server code has made and that have not ended. */
function watchTimers() {
  const timers = [];
  const init = (_id, type, _trigger, timer) => {
    const stack =
      type === 'Timeout' && new Error().stack.split('\n').filter((line) => !line.includes('(node:'))[2];
    if (stack && /dist[\\/]server/.test(stack)) timers.push([new WeakRef(timer), stack]);
  };
  const hook = createHook({ init }).enable();
  return {
    made: () => timers.length,
    left: () => timers.filter(([timer]) => timer.deref()?._destroyed === false).map(([, where]) => where),
    stop: () => hook.disable(),
  };
}

async function simulate(seed, redis, timers) {
  const rolls = fc.sample(fc.noBias(fc.infiniteStream(fc.noBias(fc.nat()))), { seed, numRuns: 1 })[0];
  const roll = (sides) => rolls.next().value % sides;
  const pick = (list) => list[roll(list.length)];
  const world = createWorld(roll);
  const setup = (ss) => {
    ss.session.store.use('redis', { url: redis.url });
    ss.publish.transport.use('redis', { url: redis.url });
  };
  const { models, rpc } = world;
  const start = () => startApp({ models, rpc, config: { pollFreq: 25, linger: 300 }, setup });
  const apps = [await start(), await start()];
  const leaks = [];
  let seen = 0;

  // Each browser has two tabs, and its own two users at most, so that any other user's data is a leak.
  const tabs = [];
  for (let n = 0; n < BROWSERS; n++) {
    const browser = { cookie: await apps[0].cookie(), users: [USERS[n % 3], USERS[(n + (n >> 2)) % 3]] };
    browser.signedIn = new Set();
    for (const host of [0, 1]) {
      const proxy = await startProxy({ port: apps[host].port, atStop() {} });
      const client = apps[host].connect({ url: proxy.url, headers: { cookie: browser.cookie } });
      const check = (text) => {
        seen++;
        const named = [...text.matchAll(/"(?:owner|of|for)":"(\w{2,})"/g)].map(([, user]) => user);
        leaks.push(
          ...named.filter((user) => !browser.signedIn.has(user)).map((user) => `${user} in browser ${n}`),
        );
      };
      client.message.on('models', check).on('events', check);
      tabs.push({ browser, proxy, client, links: [] });
    }
  }

  const guessed = { made: 0, answered: [] };

  /** From now until the link moves or ends, the row must show exactly once, unless the call fails. */
  function guess({ client, links }) {
    const held = pick(links.filter(({ model, link }) => model.startsWith('board') && link.status === 'live'));
    if (!held) return;
    const { link, where } = held;
    const row = { id: `guess ${++guessed.made}`, of: where, text: '' };
    const counts = new Set();
    const stop = link.subscribe((rows) => {
      if (held.where !== where || world.wasRemoved(where, row.id)) stop();
      else counts.add(rows.filter(({ id }) => id === row.id).length);
    });
    const call = client.rpc.with({ optimistic: link.edit((rows) => [...rows, row]) });
    call('board.add', where, row).then(() => guessed.answered.push({ row, counts }), stop);
  }

  const moves = {
    change: [30, () => world.change()],
    link: [
      12,
      ({ client, links }) => {
        const [model, where] = [pick(Object.keys(world.models)), pick(BOARDS)];
        links.push({ model, where, link: client.linkModel(model, where) });
      },
    ],
    move: [8, ({ links }, held = pick(links)) => held?.link.setWhere((held.where = pick(BOARDS)))],
    guess: [10, guess],
    unlink: [6, ({ links }) => links.splice(roll(links.length + 1), 1)[0]?.link.unlink()],
    refresh: [4, () => void pick(apps).ss.api.model.refresh(pick(Object.keys(world.models)))],
    publish: [4, (_, user = pick(USERS)) => pick(apps).ss.publish.user(user, 'mail', { for: user })],
    login: [
      5,
      ({ client, browser }, user = pick(browser.users)) => {
        browser.signedIn.add(user);
        client.rpc('app.login', user).catch(() => {});
      },
    ],
    logout: [2, ({ client }) => void client.rpc('app.logout').catch(() => {})],
    drop: [3, ({ proxy }) => proxy.drop()],
    stall: [2, ({ proxy }) => proxy.freeze()],
    resume: [6, ({ proxy }) => proxy.thaw()],
    roam: [2, ({ proxy }) => (proxy.target = pick(apps).port)],
  };
  const deck = Object.values(moves).flatMap(([weight, move]) => Array(weight).fill(move));

  async function restart() {
    const index = roll(2);
    const old = apps[index];
    apps[index] = await start();
    for (const { proxy } of tabs) if (proxy.target === old.port) proxy.target = apps[index].port;
    await old.stop({ keepClients: true });
  }

  /** A host finds its lease gone, as after a stall. It polls alone, and joins the cluster anew. */
  async function loseLease() {
    const members = await redis.command('KEYS', 'ss-angular:member:*');
    if (members.length > 0) await redis.command('DEL', pick(members.sort()));
  }

  let followed = 0;
  async function expectInStep() {
    followed += apps.flatMap((app) => app.channels).filter(({ seat }) => seat?.role === 'follower').length;
    for (const { proxy } of tabs) proxy.thaw();
    const behind = async () => {
      const wrong = [];
      for (const { client, links } of tabs) {
        const user = await client.rpc('app.whoami').catch(() => wrong.push('no answer') && null);
        for (const { model, where, link } of links) {
          const expected = world.expected(model, where, user);
          const fits =
            JSON.stringify(link.value) === JSON.stringify(expected) &&
            link.status === (expected ? 'live' : 'denied');
          if (!fits) wrong.push(`${model} for ${user} is ${link.status} (${link.error?.code})`);
        }
      }
      return wrong;
    };
    let wrong;
    await until(async () => (wrong = await behind()).length === 0).catch(() => {});
    expect(wrong).toEqual([]);
  }

  try {
    for (let step = 1; step <= STEPS; step++) {
      pick(deck)(pick(tabs));
      // Steps land at random points among the polls and messages.
      if (roll(3) === 0) await new Promise((resolve) => setTimeout(resolve, roll(5)));
      if (step % 300 === 0) await restart();
      if (step % 350 === 0) await loseLease();
      if (step % 200 === 0 || step === STEPS) await expectInStep();
    }
    expect([leaks, seen > STEPS, followed > 0]).toEqual([[], true, true]);
    const flickered = guessed.answered.filter(({ counts }) => counts.size !== 1 || !counts.has(1));
    expect([flickered, guessed.answered.length > STEPS / 100]).toEqual([[], true]);
    for (const { client } of tabs) client.close();
    await until(() => apps.every((app) => app.channels.length === 0));
    await stopApps();
    expect([timers.left(), timers.made() > STEPS]).toEqual([[], true]);
  } finally {
    for (const { proxy } of tabs) proxy.close();
  }
}

describe('A crowd of clients that link, move, guess, drop, stall, sign in and outlive restarts', () => {
  for (const seed of SEEDS) {
    const run = async () => {
      needRedis();
      const [redis, timers] = [await startRedis(), watchTimers()];
      await simulate(seed, redis, timers).finally(() => (timers.stop(), stopApps().then(redis.stop)));
    };
    it(
      `ends equal to the server, sees only its own data and leaves nothing behind (seed ${seed})`,
      run,
      120_000 + STEPS * 100,
    );
  }
});
