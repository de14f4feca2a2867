import type { Browser, BrowserContext, BrowserContextOptions, Page } from 'playwright-core';
import type { TestApp } from './app';
import type { Visitor } from './client';

/** Who is at a window, and any of Playwright's options for a browser context, such as `viewport`. */
export type WindowOptions = Visitor & BrowserContextOptions;

/** The named pages of one scenario. */
export class Windows {
  readonly pages = new Map<string, Page>();
  /** What the pages threw or logged as an error. */
  readonly errors: string[] = [];
  private readonly contexts: BrowserContext[] = [];

  constructor(
    private readonly app: TestApp,
    private readonly browser: () => Promise<Browser>,
    private readonly timeout: number,
  ) {}

  async open(name: string, { userId, session, ...options }: WindowOptions = {}): Promise<Page> {
    const { url } = this.app;
    const browser = await this.browser();
    const context = await browser.newContext({ baseURL: url, ignoreHTTPSErrors: true, ...options });
    this.contexts.push(context);
    context.setDefaultTimeout(this.timeout);
    if (userId !== undefined || session) {
      const [cookie, value] = (await this.app.cookie({ userId, session })).split('=');
      await context.addCookies([{ name: cookie, value, url, httpOnly: true }]);
    }
    return this.add(name, context);
  }

  async openTab(name: string, of: string): Promise<Page> {
    return this.add(name, this.get(of).context());
  }

  get(name: string): Page {
    const page = this.pages.get(name);
    if (page) return page;
    const open = [...this.pages.keys()].join(', ') || 'none';
    throw new Error(`No window is named ${name}. Open it in an earlier step. Open now: ${open}`);
  }

  async close(): Promise<void> {
    await Promise.all(this.contexts.map((context) => context.close()));
  }

  private async add(name: string, context: BrowserContext): Promise<Page> {
    if (this.pages.has(name)) throw new Error(`There is already a window named ${name}. Choose another name`);
    const page = await context.newPage();
    this.pages.set(name, page);
    page.on('close', () => this.pages.delete(name));
    page.on('pageerror', (error) => this.errors.push(`${name}: ${error.stack ?? error}`));
    page.on('console', (line) => line.type() === 'error' && this.errors.push(`${name}: ${line.text()}`));
    return page;
  }
}
