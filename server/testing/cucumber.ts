// `ss-angular/testing/cucumber`: features that drive an app in Chromium.
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { startApp } from './app';
import { launchChromium } from './chromium';
import { requirePeer } from './peer';
import { defineSteps } from './steps';
import { Windows, type WindowOptions } from './windows';
import { AppWorld } from './world';

export { AppWorld, type WindowOptions };

export interface FeatureOptions {
  /** Environment variables for the app. A function is called for each scenario. */
  env?: Record<string, string> | ((world: AppWorld) => Record<string, string>);
  /** Milliseconds that each wait may take. By default 10,000. */
  timeout?: number;
  /** Where a failed scenario leaves a picture of each window. By default `screenshots`. */
  screenshots?: string;
  /** `false` leaves out the common steps. */
  steps?: boolean;
  /** `false` shows the windows. */
  headless?: boolean;
}

/** Adds to the report what each window showed, and what went wrong in it. */
async function report(world: AppWorld, scenario: string, folder: string): Promise<void> {
  for (const error of world.pageErrors) world.log(error);
  for (const [name, page] of world.windows.pages) {
    const path = join(folder, `${`${scenario} ${name}`.replace(/[^\p{L}\p{N}]+/gu, '-').slice(-80)}.png`);
    try {
      world.attach(await page.screenshot({ path }), 'image/png');
      world.log(`${name} was at ${page.url()}: ${path}`);
    } catch (error) {
      world.log(`No screenshot of ${name}: ${error}`);
    }
  }
}

/**
 * Call it once, in a support file. Each scenario then gets a fresh start of the app, an `AppWorld` as `this`,
 * and the common steps.
 *
 * @example
 * import { useApp } from 'ss-angular/testing/cucumber';
 * useApp('app.ts');
 */
export function useApp(entry?: string | URL, options: FeatureOptions = {}): void {
  const { env, timeout = 10_000, screenshots = 'screenshots', steps = true, headless } = options;
  const cucumber = requirePeer<typeof import('@cucumber/cucumber')>('@cucumber/cucumber');
  let browser: Promise<Browser> | undefined;

  cucumber.setWorldConstructor(AppWorld);
  // A wait must run out before its step does: only the wait can say what it was for.
  cucumber.setDefaultTimeout(timeout * 3);
  if (steps) defineSteps();

  cucumber.Before<AppWorld>({ name: 'Start the app' }, async function () {
    this.app = await startApp(entry, { env: typeof env === 'function' ? env(this) : env, timeout });
    this.windows = new Windows(this.app, () => (browser ??= launchChromium(headless)), timeout);
  });

  cucumber.After<AppWorld>({ name: 'Stop the app' }, async function ({ pickle, result }) {
    if (!this.app) return;
    try {
      if (result?.status === cucumber.Status.FAILED) await report(this, pickle.name, screenshots);
      await this.windows.close();
    } finally {
      await this.app.stop();
    }
  });

  // A launch that failed has already failed the step that needed it.
  cucumber.AfterAll(() =>
    browser?.then(
      (launched) => launched.close(),
      () => {},
    ),
  );
}
