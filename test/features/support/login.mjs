import assert from 'node:assert/strict';
import { Given, Then } from '@cucumber/cucumber';

// The count is in sessionStorage so that it outlasts a reload.
Given('{word} watches for the login page', async function (name) {
  await this.window(name).addInitScript(() => {
    sessionStorage.logins ??= 0;
    new MutationObserver((changes) => {
      const added = changes.flatMap(({ addedNodes }) => [...addedNodes]);
      if (added.some((node) => node.querySelector?.('#password'))) sessionStorage.logins++;
    }).observe(document, { childList: true, subtree: true });
  });
});

Then('{word} has been shown the login page {int} time(s)', async function (name, times) {
  assert.equal(await this.window(name).evaluate(() => Number(sessionStorage.logins)), times);
});
