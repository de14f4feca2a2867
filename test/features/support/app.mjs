import assert from 'node:assert/strict';
import { join } from 'node:path';
import { After, Given } from '@cucumber/cucumber';
import { useApp } from 'ss-angular/testing/cucumber';
import { folder } from '../../support/folder.mjs';

useApp('example/app.ts', {
  env: () => ({ ORDERS_DB: join(folder(), 'orders.db'), DATABASE_URL: '' }),
  timeout: 20_000,
});

After(function () {
  assert.deepEqual(this.pageErrors, []);
});

Given('{word} and {word} are on {string}', async function (first, second, path) {
  this.frames = {};
  const open = async (name) => {
    const page = await this.openWindow(name, { userId: 'user' });
    const frames = (this.frames[name] = []);
    page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => frames.push(payload)));
    await page.goto(path);
  };
  await Promise.all([open(first), open(second)]);
});
