import type { IWorld, IWorldOptions } from '@cucumber/cucumber';
import type { Page } from 'playwright-core';
import type { TestApp } from './app';
import { requirePeer } from './peer';
import type { WindowOptions, Windows } from './windows';

const { World } = requirePeer<{ World: new (options: IWorldOptions) => IWorld }>('@cucumber/cucumber');

/**
 * `this` in a step: the scenario's own app, and its windows by name.
 *
 * @example
 * When('{word} ships order {int}', async function (this: AppWorld, name: string, id: number) {
 *   await this.window(name).getByLabel(`Ship order ${id}`).click();
 * });
 */
export class AppWorld extends World {
  /** Started before the scenario's first step, and stopped after its last. */
  declare app: TestApp;
  /** @internal */
  declare windows: Windows;

  /** What this scenario's pages have thrown, or logged as an error. */
  get pageErrors(): readonly string[] {
    return this.windows?.errors ?? [];
  }

  /** Opens a blank window with a session of its own. Its `goto` takes a path, such as `/orders`. */
  openWindow(name: string, options?: WindowOptions): Promise<Page> {
    return this.windows.open(name, options);
  }

  /** Opens a blank tab that shares the session of the window named `of`. */
  openTab(name: string, of: string): Promise<Page> {
    return this.windows.openTab(name, of);
  }

  /** The Playwright page of a window or tab that is open. */
  window(name: string): Page {
    return this.windows.get(name);
  }
}
