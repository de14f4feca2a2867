// Many clients and two hosts under seeded chaos. For a long run: SIMULATION_STEPS=20000 SIMULATION_SEED=7
import { startApp, stopApps } from '../support/app.mjs';
import { needRedis, startRedis } from '../support/redis.mjs';
import { until } from '../support/until.mjs';
import { createArchive } from './simulation/archive.mjs';
import { createCoverage } from './simulation/coverage.mjs';
import { gatherCrowd } from './simulation/crowd.mjs';
import { createDice } from './simulation/dice.mjs';
import { differences } from './simulation/differences.mjs';
import { watchTimers } from './simulation/timers.mjs';
import { BOARDS, createWorld, USERS } from './simulation/world.mjs';
import { createWrites } from './simulation/writes.mjs';

const STEPS = Number(process.env.SIMULATION_STEPS ?? 800);
/** A run goes on past its steps until it has met all that it is meant to try, and fails if it has not by here. */
const MOST_STEPS = STEPS + 3200;
const SEEDS = process.env.SIMULATION_SEED ? [Number(process.env.SIMULATION_SEED)] : [1, 2];

/** What may happen to a tab in one step, each as often as its weight. */
function deckOf({ world, apps, tabs, writes, big }, { roll, pick }) {
  const models = Object.keys(world.models);
  const link = ({ client, links }, model, where = pick(BOARDS)) =>
    links.push({ model, where, link: client.linkModel(model, where) });
  const moves = {
    change: [30, () => world.change()],
    revise: [3, big.revise],
    stamp: [4, () => void big.stamp(tabs)],
    link: [12, (tab) => link(tab, pick(models))],
    join: [2, (tab) => link(tab, 'viewers')],
    move: [8, ({ links }, held = pick(links)) => held?.link.setWhere((held.where = pick(BOARDS)))],
    guess: [10, writes.guess],
    retry: [5, writes.retry],
    unlink: [8, ({ links }) => links.splice(roll(links.length + 1), 1)[0]?.link.unlink()],
    refresh: [4, () => void pick(apps).ss.api.model.refresh(pick(models))],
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
  return Object.values(moves).flatMap(([weight, move]) => Array(weight).fill(move));
}

async function simulate(seed, redis, timers) {
  const dice = createDice(seed);
  const { roll, pick } = dice.steps;
  const coverage = createCoverage();
  const big = createArchive(dice, coverage);
  const world = createWorld(dice, big);
  const setup = (ss) => {
    ss.session.store.use('redis', { url: redis.url });
    ss.publish.transport.use('redis', { url: redis.url });
  };
  const { models, rpc } = world;
  const start = () => startApp({ models, rpc, config: { pollFreq: 25, linger: 300 }, setup });
  const apps = [await start(), await start()];
  const crowd = await gatherCrowd(apps);
  const { tabs } = crowd;
  const writes = createWrites(world, dice, coverage, STEPS);
  const deck = deckOf({ world, apps, tabs, writes, big }, dice.steps);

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
    if (members.length > 0) await redis.command('DEL', dice.pick(members.sort()));
  }

  const metFollower = coverage.want('channels that follow the other host');
  const metSharedRoom = coverage.want('rooms with several users');
  async function expectInStep(isLast) {
    for (const { proxy } of tabs) proxy.thaw();
    let found;
    const inStep = async () => (found = await differences({ world, apps, tabs }, isLast)).length === 0;
    await until(inStep).catch(() => {});
    expect(found).toEqual([]);
    const links = tabs.flatMap((tab) => tab.links);
    if (links.some(({ model, link }) => model === 'viewers' && link.value?.length > 1)) metSharedRoom();
  }

  const speedUp = big.slowDown();
  try {
    const goesOn = (step) => step <= (coverage.lacking().length > 0 ? MOST_STEPS : STEPS);
    for (let step = 1; goesOn(step); step++) {
      pick(deck)(pick(tabs));
      // Steps land at random points among the polls and messages.
      if (roll(3) === 0) await dice.late(undefined, 5);
      if (apps.some((app) => app.channels.some(({ seat }) => seat?.role === 'follower'))) metFollower();
      if (step % 300 === 0) await restart();
      if (step % 350 === 0) await loseLease();
      if (step % 200 === 0) await expectInStep(false);
    }
    await expectInStep(true);
    expect([crowd.leaks, crowd.messages > STEPS]).toEqual([[], true]);
    expect(coverage.lacking()).toEqual([]);
    await writes.check();
    big.check();
    for (const { client } of tabs) client.close();
    await until(() => apps.every((app) => app.channels.length === 0));
    await stopApps();
    expect([timers.left(), timers.made() > STEPS]).toEqual([[], true]);
  } finally {
    speedUp();
    for (const { proxy } of tabs) proxy.close();
  }
}

describe('A crowd of clients that link, move, guess, retry, join rooms, drop, sign in and outlive restarts', () => {
  for (const seed of SEEDS) {
    const run = async () => {
      needRedis();
      const [redis, timers] = [await startRedis(), watchTimers()];
      await simulate(seed, redis, timers).finally(() => (timers.stop(), stopApps().then(redis.stop)));
    };
    it(
      `writes at most once, ends equal to the server, sees only its own data and leaves nothing behind (seed ${seed})`,
      run,
      120_000 + MOST_STEPS * 100,
    );
  }
});
