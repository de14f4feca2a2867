import type { Locator, Page } from 'playwright-core';
import { requirePeer } from './peer';
import type { AppWorld } from './world';

const showing = (page: Page, text: string): Locator => page.getByText(text).filter({ visible: true }).first();

function control(page: Page, name: string): Locator {
  const named = (role: 'button' | 'link' | 'checkbox' | 'radio' | 'tab'): Locator =>
    page.getByRole(role, { name, exact: true });
  return named('button').or(named('link')).or(named('checkbox')).or(named('radio')).or(named('tab'));
}

function field(page: Page, name: string): Locator {
  return page.getByLabel(name, { exact: true }).or(page.getByPlaceholder(name, { exact: true }));
}

/** The steps that any app's features need. Each begins with the name of a window. */
export function defineSteps(): void {
  const { defineStep } = requirePeer<typeof import('@cucumber/cucumber')>('@cucumber/cucumber');
  const step = defineStep<AppWorld>;

  step('{word} is signed in as {string}', async function (name: string, userId: string) {
    await this.openWindow(name, { userId });
  });

  step('{word} is another tab of {word}', async function (name: string, of: string) {
    await this.openTab(name, of);
  });

  step('{word} opens {string}', async function (name: string, path: string) {
    await (this.windows.pages.get(name) ?? (await this.openWindow(name))).goto(path);
  });

  step('{word} reloads the page', async function (name: string) {
    await this.window(name).reload();
  });

  step('{word} closes the window', async function (name: string) {
    await this.window(name).close();
  });

  step('{word} clicks {string}', async function (name: string, label: string) {
    await control(this.window(name), label).click();
  });

  step('{word} types {string} into {string}', async function (name: string, text: string, label: string) {
    await field(this.window(name), label).fill(text);
  });

  step('{word} presses {string}', async function (name: string, key: string) {
    await this.window(name).keyboard.press(key);
  });

  step('{word} sees {string}', async function (name: string, text: string) {
    await showing(this.window(name), text).waitFor();
  });

  step('{word} does not see {string}', async function (name: string, text: string) {
    await showing(this.window(name), text).waitFor({ state: 'detached' });
  });

  step('{word} is at {string}', async function (name: string, path: string) {
    const { href } = new URL(path, this.app.url);
    const page = this.window(name);
    await page
      .waitForURL((url) => url.href === href)
      .catch((cause) => {
        throw new Error(`${name} is at ${page.url()}, not ${href}`, { cause });
      });
  });
}
