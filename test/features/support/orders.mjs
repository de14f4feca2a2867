import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { Then, When } from '@cucumber/cucumber';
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

Then('{word} sees that whole values would have cost twice as much', async function (name) {
  const read = async (id) => Number(await this.window(name).locator(id).getAttribute('value'));
  assert.equal(((await read('#whole')) / (await read('#received'))).toFixed(1), '2.0');
});
