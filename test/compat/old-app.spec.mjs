import { launchChromium } from '../support/chromium.mjs';
import { request } from '../support/request.mjs';
import { until } from '../support/until.mjs';
import { HOSTS, runApp } from './hosts.mjs';

// SocketStream runs these too, to show that it is what they expect.
describe('an old app', () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  for (const [host, env] of [
    ...Object.keys(HOSTS).map((host) => [host, 'development']),
    ['our host', 'production'],
  ]) {
    describe(`on ${host}, in ${env},`, () => {
      let app, page;
      beforeAll(async () => (app = await runApp('plug-in', { host, env })));
      afterAll(() => app.stop());
      beforeEach(async () => (page = await open()));
      afterEach(() => page.close());

      async function open() {
        const page = await browser.newPage();
        await page.goto(app.url);
        await until(async () => (await page.title()) === 'Ready');
        return page;
      }

      const tally = async (page) =>
        (await page.evaluate(`new Promise((done) => ss.tally('hi', done))`)).split('|');

      it("runs both halves of another's responder, with the session", async () => {
        expect(await page.evaluate('tallyLib')).toBe(true);
        expect((await tally(page)).slice(0, 3)).toEqual(['hi', '10', '']);
        expect(await page.evaluate(`ss.rpc('app.login', 'ann')`)).toBe(true);
        expect((await tally(page)).slice(0, 3)).toEqual(['hi', '20', 'ann']);
      });

      it('lets a responder see from `send` that a socket has closed', async () => {
        const other = await open();
        const [, , , before] = await tally(other);
        await other.close();
        await expectAsync(until(async () => Number((await tally(page))[3]) > Number(before))).toBeResolved();
      });

      it("has EventEmitter2's methods in the page", async () => {
        const heard = await page.evaluate(async () => {
          const { event, server, rpc } = window.ss;
          const heard = [];
          const any = function (text, to) {
            heard.push(`any ${this.event} ${text} ${to}`);
          };
          const never = () => heard.push('never');
          event.setMaxListeners(50);
          event.onAny(any);
          event.many('news', 2, (text) => heard.push(`many ${text}`));
          event.many('news', 2, never);
          event.off('news', never);
          await rpc('app.login', 'eve');
          await rpc('app.tell', 'news', 'a');
          event.offAny(any);
          for (const text of ['b', 'c']) await rpc('app.tell', 'news', text);

          server.on('custom', never);
          heard.push(server.listeners('custom').length);
          server.off('custom', never);
          return [...heard, server.listeners('custom').length];
        });
        expect(heard).toEqual(['any news a eve', 'many a', 'many b', 1, 0]);
      });

      it('has req.cookies, the colours of strings and ss.events.onAny on the server', async () => {
        const { text } = await request(app, '/facts', { cookie: 'theme=dark' });
        expect(JSON.parse(text)).toEqual({
          cookies: { theme: 'dark' },
          red: 'string',
          heard: ['server:start'],
        });
      });
    });
  }
});
