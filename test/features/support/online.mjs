import assert from 'node:assert/strict';
import { Given, Then } from '@cucumber/cucumber';
import { until } from '../../support/until.mjs';

const listIn = (page) => page.getByRole('list', { name: 'Online' });

async function seesOnline(page, users) {
  const shown = async () => (await listIn(page).getByRole('listitem').allInnerTexts()).sort().join();
  await until(async () => (await shown()) === users.join());
}

Then('{word} sees that {word} and {word} are online', function (name, first, second) {
  return seesOnline(this.window(name), [first, second]);
});

Then('{word} sees that only {word} is online', function (name, user) {
  return seesOnline(this.window(name), [user]);
});

Given('{word} keeps an eye on who is online', async function (name) {
  await listIn(this.window(name)).evaluate((list) => {
    const seen = (window.onlineSeen = [list.children.length]);
    new MutationObserver(() => seen.push(list.children.length)).observe(list, { childList: true });
  });
});

Then('{word} has seen the number online as {string}', async function (name, counts) {
  assert.equal(await this.window(name).evaluate(() => window.onlineSeen.join(', ')), counts);
});
