import { templateId } from '#server/host/assets/templates';
import { MODES, useSites } from './site.mjs';

const wrapping = (name) => ({
  init: (_ss, config = '') => ({
    prefix: () => `[${name}${config}:`,
    suffix: () => ']',
    process: (template, _path, id) => `${id}=${template};`,
  }),
});

describe('templates', () => {
  const serve = useSites();
  const html = async (files, options) => (await (await serve(files, options)).get('/')).text;

  it('have ids from their paths, on Windows too', () => {
    const paths = ['chat/message.html', 'chat\\message.html', 'a.b/c.d.jade', 'plain'];
    expect(paths.map(templateId)).toEqual(['chat-message', 'chat-message', 'a.b-c.d', 'plain']);
  });

  it('take the engine of the nearest folder', async () => {
    const files = {
      'client/templates/a.html': 'A',
      'client/templates/em/b.html': 'B',
      'client/templates/em/ng/c.html': 'C',
      'client/templates/empty/d.html': 'D',
    };
    const configure = ({ templateEngine }) => {
      templateEngine.use('angular', '/em/ng');
      templateEngine.use('ember', ['/em']);
    };
    expect(await html(files, { configure })).toContain(
      '<script id="tmpl-a" type="text/x-tmpl">A</script>' +
        '<script type="text/x-handlebars" data-template-name="em-b">B</script>' +
        '<script type="text/ng-template" id="em-ng-c.html">C</script>' +
        '<script id="tmpl-empty-d" type="text/x-tmpl">D</script></head>',
    );
  });

  it('come from ./ in the client folder and ../ in the project, each run between prefix and suffix', async () => {
    const files = {
      'client/templates/used/a.html': 'A',
      'client/templates/unused/x.html': 'X',
      'client/ember/b.html': 'B',
      'client/ember/c.html': 'C',
      'parts/d.html': 'D',
    };
    const configure = ({ templateEngine }) => {
      templateEngine.use(wrapping('all'));
      templateEngine.use(wrapping('client'), './ember', '!');
      templateEngine.use(wrapping('project'), '../parts');
    };
    const text = await html(files, { configure, paths: { tmpl: ['used', './ember', '../parts'] } });
    expect(text).toContain('[all:used-a=A;][client!:ember-b=B;ember-c=C;][project:parts-d=D;]</head>');
  });

  it('reach an engine unformatted if it selects no formatter', async () => {
    const upper = { extensions: ['up'], assetType: 'html', compile: (_path, _options, done) => done('UP') };
    const raw = { process: (template) => `(${template})`, selectFormatter: () => false };
    const configure = ({ formatters, templateEngine }) => {
      formatters.add({ init: () => upper });
      templateEngine.use({ init: () => raw }, '/raw');
    };
    const text = await html(
      { 'client/templates/a.up': 'a', 'client/templates/raw/b.up': 'b' },
      { configure },
    );
    expect(text).toContain('>UP</script>(b)');
  });

  for (const [mode, packed] of MODES) {
    it(`reach the browser whole and as text, ${mode}`, async () => {
      const texts = [
        "$& $1 $' é",
        '<script>a()</script><b>',
        '<!-- <SCRIPT> ',
        '</ScRiPt >\\ "',
        '<SocketStream>',
      ];
      const files = Object.fromEntries(texts.map((text, n) => [`client/templates/${n}&'.html`, text]));
      const configure = ({ templateEngine }) => templateEngine.use('angular');
      const page = await (await serve(files, { packed, configure })).open();
      const found = await page.evaluate(() =>
        [...document.querySelectorAll('[type="text/ng-template"]')].map(({ id, text }) => [id, text]),
      );
      expect(found).toEqual(texts.map((text, n) => [`${n}&'.html`, text]));
      expect(await page.innerHTML('body')).toBe('<p>Hello</p>');
      expect(page.errors).toEqual([]);
    });
  }

  it('may be missing altogether', async () => {
    const site = await serve({ 'client/code/app/entry.js': '' });
    expect((await site.get('/')).status).toBe(200);
    expect([...site.logged.warn, ...site.logged.error]).toEqual([]);
  });
});

describe('a view', () => {
  const serve = useSites();

  for (const tag of [
    '<SocketStream>',
    '<SocketStream/>',
    '<socketstream />',
    '<SocketStream></SocketStream>',
  ]) {
    it(`gets its headers in place of ${tag}, and not in a comment`, async () => {
      const site = await serve({ 'client/views/app.html': `<!-- <SocketStream> -->(${tag})` });
      expect((await site.get('/')).text).toMatch(/^<!-- <SocketStream> -->\(<script.*<\/script>\)$/);
    });
  }

  it('without the tag is served as it is, with one warning', async () => {
    const site = await serve({ 'client/views/app.html': 'plain', 'client/code/app/entry.js': '' });
    await site.get('/');
    expect((await site.get('/')).text).toBe('plain');
    expect(site.logged.warn).toEqual([
      jasmine.stringContaining('client/views/app.html has no <SocketStream>'),
    ]);
  });

  it('belongs to one of several clients', async () => {
    const configure = ({ define }) => define('phone', { view: 'phone.html' });
    const site = await serve({ 'client/views/phone.html': 'Phone' }, { configure });
    expect((await site.get('/phone')).text).toBe('Phone');
    expect((await site.get('/')).text).toContain('Hello');
    expect((await site.get('/tablet')).text).toContain('no client named "tablet"');
  });
});
