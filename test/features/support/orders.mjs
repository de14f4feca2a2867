import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { Given, Then, When } from '@cucumber/cucumber';
import { until } from '../../support/until.mjs';

// ORDERS_DB is in the environment for as long as the app runs.
When('another process marks order {int} as {word}', async function (id, state) {
  await promisify(exec)(`npm run example:write -- ${id} ${state}`);
});

Then('{word} sees that order {int} is {word}', async function (name, id, state) {
  await this.window(name)
    .locator('tr', { hasText: `#${id}` })
    .getByText(state)
    .waitFor();
});

Then('{word} was sent {string} for row {int} as a patch', async function (name, value, row) {
  const operation = JSON.stringify([{ op: 'replace', path: `/${row}/state`, value }]);
  await until(() => this.frames[name].some((frame) => frame.includes(operation)));
  const withRows = this.frames[name].filter((frame) => frame.includes('"customer"'));
  assert.equal(withRows.length, 1, 'Only the first value holds whole rows');
});

async function savingIn(page) {
  const read = async (id) => Number(await page.locator(id).getAttribute('value'));
  return (await read('#whole')) / (await read('#received'));
}

Then('{word} sees that whole values would have cost twice as much', async function (name) {
  assert.equal(Math.round(await savingIn(this.window(name))), 2);
});

Then('{word} was sent about {int} of her {int} rows', async function (name, sent, rows) {
  const worth = rows / (await savingIn(this.window(name)));
  assert.ok(Math.abs(worth - sent) < 1, `The bytes were those of ${worth} rows`);
});

Then('{word} sees {int} {word} orders in the totals', async function (name, count, state) {
  await this.window(name)
    .locator('.totals .card', { hasText: state })
    .getByText(`${count}`, { exact: true })
    .waitFor();
});

Then('{word} sees no error', async function (name) {
  assert.deepEqual(await this.window(name).getByRole('alert').allInnerTexts(), []);
});

Given('{word} keeps an eye on order {int}', async function (name, id) {
  await this.window(name)
    .locator('tr', { hasText: `#${id}` })
    .evaluate((row) => {
      const seen = (window.statesSeen = []);
      const look = () => {
        const state = row.isConnected ? row.querySelector('.state').textContent : 'gone';
        if (state !== seen.at(-1)) seen.push(state);
      };
      look();
      new MutationObserver(look).observe(document, { childList: true, characterData: true, subtree: true });
    });
});

Then('{word} has seen that one row as {string}', async function (name, states) {
  assert.equal(await this.window(name).evaluate(() => window.statesSeen.join(', ')), states);
});
