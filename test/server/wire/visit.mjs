// One visit to one app, which uses each kind of frame. It is recorded on a release, and played against this code.
import { until } from '../../support/until.mjs';

const task = (id) => ({ id, title: `The task with the number ${id}`, done: false });

/** Options for `startApp`, and what may happen to that app from outside. */
export function createApp() {
  let tasks = [1, 2, 3, 4, 5, 6, 7, 8].map(task);
  const refresh = (ss) => ss.model.refresh('tasks');
  const actions = (req, res, ss) => ({
    async finish(id) {
      tasks = tasks.map((each) => (each.id === id ? { ...each, done: true } : each));
      await refresh(ss);
      return true;
    },
    pair: () => res('one', 2),
    fail: () => Promise.reject(new Error('A secret')),
  });
  return {
    options: {
      env: 'production',
      config: { pollFreq: Infinity },
      models: {
        tasks: { key: 'id', poll: ({ done }) => tasks.filter((each) => each.done === done) },
        mine: { share: 'user', poll: (where, { userId }) => ({ userId }) },
      },
      rpc: { tasks: { actions } },
    },
    events: {
      reorder: (ss) => ((tasks = [tasks.at(-1), task(9), ...tasks.slice(0, -1)]), refresh(ss.api)),
      rename: (ss) => ((tasks = tasks.with(0, { ...tasks[0], title: 'Café ☕' })), refresh(ss.api)),
      announce: (ss) => ss.api.publish.all('news', 'hello', { n: 1 }),
    },
  };
}

/** Resolves with all that the client has seen. `happen(name)` brings about an event of the app, or a `drop`. */
export async function visit(client, happen) {
  const seen = [];
  const note = (link) => seen.push([link.status, link.error?.code ?? null, link.value ?? null]);
  const call = (...args) => client.rpc(...args).catch(({ code }) => code);

  const tasks = client.linkModel('tasks', { done: false });
  await tasks.ready;
  note(tasks);
  seen.push(await call('tasks.finish', 2));
  note(tasks);
  await happen('reorder');
  await until(() => tasks.value[0].id === 8);
  note(tasks);

  for (const name of ['tasks.pair', 'tasks.fail', 'tasks.missing']) seen.push(await call(name));
  const news = new Promise((resolve) => client.event.once('news', (...args) => resolve(args)));
  await happen('announce');
  seen.push(await news);

  const missing = client.linkModel('missing');
  await until(() => missing.status === 'failed');
  note(missing);
  missing.unlink();

  const mine = client.linkModel('mine');
  await until(() => mine.status === 'denied');
  note(mine);
  await call('app.login', 'ann');
  await until(() => mine.status === 'live');
  note(mine);
  await call('app.logout');
  await until(() => mine.status === 'denied');
  note(mine);
  mine.unlink();
  seen.push(await call('app.whoami'));

  await happen('drop');
  await until(() => tasks.status !== 'live');
  await happen('return');
  await until(() => tasks.status === 'live');
  await happen('rename');
  await until(() => tasks.value[0].title === 'Café ☕');
  note(tasks);
  return seen;
}
