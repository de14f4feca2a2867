import { startProxy } from '../../support/proxy.mjs';
import { USERS } from './world.mjs';

const BROWSERS = 6;

/** Browsers with a tab on each host. Each has its own two users at most, so any other user's data is a leak. */
export async function gatherCrowd(apps) {
  const crowd = { tabs: [], leaks: [], messages: 0 };
  for (let n = 0; n < BROWSERS; n++) {
    const users = [USERS[n % 3], USERS[(n + (n >> 2)) % 3]];
    const browser = { cookie: await apps[0].cookie(), users, signedIn: new Set() };
    const check = (text) => {
      crowd.messages++;
      for (const [, user] of text.matchAll(/"(?:owner|of|for)":"(\w{2,})"/g))
        if (!browser.signedIn.has(user)) crowd.leaks.push(`${user} in browser ${n}`);
    };
    for (const app of apps) {
      const proxy = await startProxy({ port: app.port, atStop() {} });
      const client = app.connect({ url: proxy.url, headers: { cookie: browser.cookie } });
      const tab = { browser, proxy, client, links: [], drops: 0 };
      client.message.on('models', check).on('events', check);
      // Nothing here reads them, and some are megabytes.
      client.message.on('models', () => (client.frames.length = 0));
      client.server.on('disconnect', () => tab.drops++);
      crowd.tabs.push(tab);
    }
  }
  return crowd;
}
