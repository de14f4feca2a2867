import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';

/** An app whose sessions and events go through Redis. `session` holds its session options. */
export function startOn(config, { session, ...options } = {}) {
  const setup = (ss) => {
    Object.assign(ss.session.options, session);
    ss.session.store.use('redis', config);
    ss.publish.transport.use('redis', config);
    ss.http.route('/', (req, res) => res.end(`page for ${req.session?.userId}`));
  };
  return startApp({ ...options, setup });
}

/** Two hosts, and one browser with a tab on each. */
export async function startPair(config, options) {
  const apps = await Promise.all([1, 2].map(() => startOn(config, options)));
  // Sockets get 503 until Redis has given the secret, and finding a Sentinel that is up can take a while.
  const cookie = await until(() => apps[0].cookie().catch(() => false));
  const tabs = apps.map((app) => app.connect({ headers: { cookie } }));
  await Promise.all(tabs.map((tab) => tab.rpc('app.whoami')));
  return { apps, tabs, cookie };
}

/** Waits until `user` can sign in on the first host, and the second knows and passes on that user's events. */
export async function shareLogin({ apps, tabs }, user) {
  let heard = false;
  tabs[1].event.on(`to-${user}`, () => (heard = true));
  await until(() => tabs[0].rpc('app.login', user).catch(() => false));
  await until(() => (apps[0].ss.publish.user(user, `to-${user}`), heard));
  expect(await until(() => tabs[1].rpc('app.whoami').catch(() => false))).toBe(user);
}
