import { Then } from '@cucumber/cucumber';

Then("{word} sees the server's clock move", async function (name) {
  const clock = this.window(name).locator('time', { hasText: ':' });
  await clock.filter({ hasNotText: await clock.textContent() }).waitFor();
});

Then('{word} sees events arrive', async function (name) {
  await this.window(name).locator('.bars span').nth(1).waitFor();
});
