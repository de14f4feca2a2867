import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '../../support/until.mjs';
import { useSites } from './site.mjs';

const FILES = {
  'client/code/app/entry.ts': 'import "../../../shared/a"',
  'client/css/app.css': '@import "_part.css";',
  'client/css/_part.css': 'p { top: 1px }',
  'client/templates/a.html': '',
  'shared/a.ts': '',
};

describe('live reload', () => {
  const serve = useSites();
  const start = (settings = {}) =>
    serve(FILES, { paths: { css: '*' }, configure: ({ set }) => set(settings) });
  const nextEvent = (site) => until(() => site.events.shift());

  const EVENTS = {
    'client/css/app.css': '__ss:updateCSS',
    'client/css/_part.css': '__ss:updateCSS',
    'client/css/new.css': '__ss:reload',
    'client/code/app/entry.ts': '__ss:reload',
    'client/code/app/new/a.ts': '__ss:reload',
    'client/views/app.html': '__ss:reload',
    'client/templates/a.html': '__ss:reload',
    'client/static/in-a-new-folder.png': '__ss:reload',
    'shared/a.ts': '__ss:reload',
  };
  for (const [file, event] of Object.entries(EVENTS)) {
    it(`sends ${event} when ${file} is written`, async () => {
      const site = await start();
      await site.get('/');
      site.write({ [file]: '/* edited */' });
      expect(await nextEvent(site)).toBe(event);
    });
  }

  it('goes on seeing a file that an editor saves by renaming, and sees it go', async () => {
    const site = await start();
    const file = join(site.root, 'client/templates/a.html');
    for (const text of ['one', 'three']) {
      site.write({ 'client/templates/.a.tmp': text });
      renameSync(join(site.root, 'client/templates/.a.tmp'), file);
      expect(await nextEvent(site)).toBe('__ss:reload');
    }
    rmSync(file);
    expect(await nextEvent(site)).toBe('__ss:reload');
  });

  it('watches only the folders that it is given, and lets onChange decide', async () => {
    const validate = jasmine.createSpy().and.returnValue(true);
    const site = await start({ liveReload: ['css'], onChange: { validate, publish: () => 'own' } });
    site.write({
      'client/templates/a.html': 'edited',
      'client/css/.app.css.swp': '',
      'client/css/app.css': '',
    });
    expect(await nextEvent(site)).toBe('own');
    expect(validate).toHaveBeenCalledOnceWith(join(site.root, 'client/css/app.css'), 'changed', 'updateCSS');
  });

  it('can be stopped before it is ready', async () => {
    const { assets } = await serve(FILES, { start: false });
    await expectAsync(Promise.all([assets.start(), assets.stop()])).toBeResolved();
  });

  it('is off when switched off, and outside development', async () => {
    const sites = [await start(), await start({ liveReload: false }), await serve({}, { env: 'test' })];
    expect(sites.map(({ assets }) => assets.liveReload)).toEqual([true, false, false]);
  });
});
