import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { mount } from 'ss-angular/server';
import { gate, startApp } from '../../support/app.mjs';
import { folder, writeFiles } from '../../support/folder.mjs';
import { installClock } from '../../support/mock-clock.mjs';
import { withCode } from '../../support/models.mjs';
import { project } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

describe("An app's server files", () => {
  it('load in each language, module kind and encoding, beside what editors leave', async () => {
    const files = {
      'server/model/cjs.js': 'with ({ name: "cjs" }) exports.poll = () => name;',
      'server/model/typeless.js': 'export const poll = () => "typeless";',
      'server/model/esm.mjs': 'const name = await "esm"; export const poll = () => name;',
      'server/model/typed.ts': 'import { name } from "../name.js"; export const poll = (): string => name;',
      'server/model/mixed.js':
        'const { name } = require("../name"); exports.poll = () => name.replace("typed", "mixed");',
      'server/name.ts': 'enum Name { typed } export const name: string = Name[0];',
      'server/model/fallback.ts': 'export default { poll: (): string => "fallback" };',
      'server/model/whole.mjs': 'export default { poll: () => "whole" };',
      'server/model/deep/er.ts': '\ufeffexport function poll(): string {\r\n  return "deep.er";\r\n}\r\n',
      'server/model/wide.js': utf16('exports.poll = () => "wide";'),
      'server/model/wider.ts': utf16('export const poll = (): string => "wider";'),
      'server/model/my-list.js': 'exports.poll = () => "my-list";',
      'server/model/types.d.ts': 'export declare const x: number;',
      'server/model/.DS_Store': '\0\0',
      'server/model/.cjs.js.swp': '\0',
      'server/model/notes.md': '# notes',
    };
    const app = await startApp({ files });
    const client = app.connect();
    const names = [
      'cjs',
      'typeless',
      'esm',
      'typed',
      'mixed',
      'fallback',
      'whole',
      'deep.er',
      'wide',
      'wider',
      'my-list',
    ];
    const valueOf = (name) => {
      const link = client.linkModel(name);
      return until(() => link.value ?? link.error?.message);
    };
    expect(await Promise.all(names.map(valueOf))).toEqual(names);
    expect(await valueOf('my_list')).toBe('my-list');
    expect(app.logs).toEqual([]);
  });

  it('may export an instance of a class as their default, as with module.exports', async () => {
    const orders = 'class Orders { poll() { return 1; } }';
    const files = {
      'server/model/a.js': `${orders} module.exports = new Orders();`,
      'server/model/b.mjs': `${orders} export default new Orders();`,
    };
    const client = (await startApp({ files })).connect();
    expect(await Promise.all(['a', 'b'].map((name) => client.linkModel(name).ready))).toEqual([1, 1]);
  });

  it('fail alone, with the file and the cause', async () => {
    const files = {
      'server/model/broken.ts': 'export const poll = (: => 1;',
      'server/model/empty.js': '',
      'server/model/odd.js': 'exports.poll = () => 1; exports.share = "everyone";',
      'server/model/fine.js': 'exports.poll = () => 1;',
    };
    const app = await startApp({ files });
    const client = app.connect();
    const links = ['broken', 'empty', 'odd'].map((name) => client.linkModel(name));
    await until(() => links.every((link) => link.error));
    expect(links.map((link) => [link.status, link.error.message])).toEqual([
      ['failed', jasmine.stringMatching(/server\/model\/broken.ts.* cannot be loaded/)],
      ['failed', jasmine.stringContaining('server/model/empty.js exports neither poll(where)')],
      ['failed', "share of server/model/odd.js must be 'all', 'user' or 'none', not 'everyone'"],
    ]);
    expect(app.logs.filter((line) => line.includes('broken.ts')).length).toBe(1);
    expect(await client.linkModel('fine').ready).toBe(1);
  });

  it('are logged in one line where they import JSON that does not parse', async () => {
    const files = {
      'server/prices.json': '{ "tea": 1, }',
      'server/model/a.ts': 'import prices from "../prices.json"; export const poll = () => prices;',
    };
    const app = await startApp({ files });
    expect(await until(() => app.logs[0])).toMatch(/a.ts cannot be loaded: server\/prices.json: .*JSON.*$/);
  });

  const IMPORTS = {
    ts: 'import { id } from "../db.js"; export const poll = () => id; export const actions = (q, res) => ({ id: () => res(id) });',
    js: 'const { id } = require("../db.js"); exports.poll = () => id; exports.actions = (q, res) => ({ id: () => res(id) });',
  };
  const RUN = `
    ss.responders.add(ssAngular);
    const server = createServer().listen(0, '127.0.0.1', async () => {
      const client = connect('http://127.0.0.1:' + server.address().port);
      const ids = [id, await client.linkModel('a').ready, await client.linkModel('b').ready, await client.rpc('c.id')];
      console.log(JSON.stringify([ids, globalThis.loads]));
      client.close();
      await ss.stop();
      server.close();
    });
    ss.start(server);`;
  const ESM_APP = `import ss from 'ss-angular/socketstream'; import ssAngular from 'ss-angular';
    import { connect } from 'ss-angular/client'; import { createServer } from 'node:http';
    import { id } from './server/db.js'; ${RUN}`;
  const CJS_APP = `const ss = require('ss-angular/socketstream'), ssAngular = require('ss-angular');
    const { connect } = require('ss-angular/client'), { createServer } = require('node:http');
    const { id } = require('./server/db.js'); ${RUN}`;
  const COUNT = 'globalThis.loads = (globalThis.loads ?? 0) + 1';

  for (const [kind, manifest, app, db, plain] of [
    ['CommonJS', {}, CJS_APP, `exports.id = ${COUNT};`, IMPORTS.js],
    ['ES module', { type: 'module' }, ESM_APP, `export const id = ${COUNT};`, IMPORTS.ts],
    ['awaiting ES module', { type: 'module' }, ESM_APP, `export const id = await (${COUNT});`, IMPORTS.ts],
    ['required ES module', {}, CJS_APP, `export const id = ${COUNT};`, IMPORTS.ts],
  ]) {
    it(`share one ${kind} with app.js, under plain node, and let the process end`, async () => {
      const root = project({
        'package.json': JSON.stringify(manifest),
        'app.js': app,
        'server/db.js': db,
        'server/model/a.ts': IMPORTS.ts,
        'server/model/b.js': plain,
        'server/rpc/c.ts': IMPORTS.ts,
      });
      const { stdout } = await promisify(execFile)(process.execPath, ['app.js'], {
        cwd: root,
        timeout: 50_000,
      });
      expect(JSON.parse(stdout)).toEqual([[1, 1, 1, 1], 1]);
    });
  }

  it('are warned of where an export looks like a misspelt setting', async () => {
    const poll = () => 1;
    const models = {
      a: { poll, uses: [], poll_freq: 5, user: 1 },
      b: { poll, middleware: [] },
      c: { poll, key: 'k', keys: [] },
    };
    const app = await startApp({ models });
    await app.service.ready;
    expect(app.logs).toEqual([
      'server/model/a.js exports uses, which means nothing here. Did you mean use?',
      'server/model/a.js exports poll_freq, which means nothing here. Did you mean pollFreq?',
      'server/model/b.js exports middleware, which means nothing here. Did you mean use?',
    ]);
  });

  it('are named in the log if one keeps the app waiting as it loads', async () => {
    const [entered, database] = [gate(), gate()];
    process.once('connecting', (give) => (give(database), entered.open()));
    const files = {
      'server/model/a.mjs': `await new Promise((give) => process.emit('connecting', give));
        export const poll = () => 1;`,
      'server/model/b.js': 'exports.poll = () => 2;',
    };
    const logs = [];
    const log = { warn: (line) => logs.push(line), error: fail };
    installClock();
    const live = mount(createServer(), { root: folder(files), log });
    try {
      await entered;
      jasmine.clock().tick(20_000);
    } finally {
      jasmine.clock().uninstall();
      database.open();
    }
    await live.stop();
    expect(logs).toEqual([jasmine.stringMatching(/^server.model.a.mjs has not loaded after 20 s/)]);
  });

  it('are logged in one line where an import is missing', async () => {
    const app = await startApp({ files: { 'server/model/a.ts': "import '../dbb';" } });
    await app.service.ready;
    expect(app.logs).toEqual([
      jasmine.stringMatching(/^server.model.a.ts cannot be loaded: [^\n]*'..\/dbb'[^\n]*$/),
    ]);
  });

  describe('in development', () => {
    it('ask for a restart after an edit that cannot take effect, and only then', async () => {
      const app = await startApp({ env: 'development' });
      await app.connect().rpc('app.whoami');
      const files = ['model/a.js', 'data.json', 'db.ts', 'model/_shared.js'];
      writeFiles(app.root, Object.fromEntries(files.map((file) => [`server/${file}`, ''])));
      await until(() => app.logs.length > 1);
      expect(app.logs.sort()).toEqual(
        files.slice(2).map((file) => `server/${file} has changed. Restart the app to use it`),
      );
    });

    it('are said to be missing from the root that was searched', async () => {
      const app = await startApp({ env: 'development' });
      spyOn(console, 'error');
      await expectAsync(app.connect().linkModel('a').ready).toBeRejectedWithError(
        `There is no model "a" in server/model, under ${app.root}`,
      );
    });

    for (const [file, source] of [
      ['live.js', (value) => `exports.poll = () => ({ hash: 1, value: ${value} });`],
      ['live.mjs', (value) => `export const poll = () => ({ hash: 1, value: ${value} });`],
      ['live.ts', (value) => `export const poll = (): object => ({ hash: 1, value: ${value} });`],
    ]) {
      it(`take effect as ${file} is added, edited, broken, mended and removed, and the link goes on`, async () => {
        spyOn(console, 'error');
        const app = await startApp({ env: 'development', config: { pollFreq: Infinity } });
        const link = app.connect().linkModel('live');
        await expectAsync(link.ready).toBeRejectedWith(withCode('NO_MODEL'));
        const write = (value) => writeFiles(app.root, { [`server/model/${file}`]: source(value) });
        for (const value of [1, 22]) {
          write(value);
          await until(() => link.value?.value === value);
        }
        write('(');
        await until(() => link.status === 'failed');
        expect([link.value.value, link.error.message]).toEqual([22, jasmine.stringContaining(file)]);
        write(333);
        await until(() => link.status === 'live' && link.value.value === 333);
        rmSync(join(app.root, 'server/model', file));
        await until(() => link.error?.code === 'NO_MODEL');
      });
    }

    it("take effect as a model's where schema is edited", async () => {
      const model = (state) => ({
        'server/model/live.js': `
          exports.where = { '~standard': { validate: (where = '${state}') => ({ value: where }) } };
          exports.poll = (where) => ({ where, edit: '${state}' });`,
      });
      const app = await startApp({ env: 'development', files: model('open') });
      const link = app.connect().linkModel('live');
      await link.ready;
      writeFiles(app.root, model('shipped'));
      await until(() => link.value.edit === 'shipped');
      expect(link.value.where).toBe('shipped');
    });

    it('stay unserved if they are _private, also once they are saved', async () => {
      spyOn(console, 'error');
      const app = await startApp({ env: 'development' });
      const client = app.connect();
      await client.rpc('app.whoami');
      const action = 'exports.actions = (req, res) => ({ run: () => res(true) });';
      writeFiles(app.root, { 'server/rpc/_admin.js': action, 'server/rpc/_old/admin.js': action });
      await until(() => app.logs.length === 2);
      // Files load in turn, so these two have had theirs once a later one is served.
      writeFiles(app.root, { 'server/rpc/open.js': action });
      await until(() => client.rpc('open.run').catch(() => false));
      for (const name of ['_admin.run', '_old.admin.run'])
        await expectAsync(client.rpc(name)).toBeRejectedWithError(/no action/);
    });

    it('get their names back when a file that had taken them is removed', async () => {
      spyOn(console, 'error');
      const files = {
        'server/model/a-b.js': 'exports.poll = () => "js";',
        'server/model/a-b.ts': 'export const poll = () => "ts";',
        'server/model/c-d.js': 'exports.poll = () => "js";',
        'server/model/c-d.ts': 'export const poll = () => "ts";',
      };
      const app = await startApp({ env: 'development', files });
      const client = app.connect();
      const links = ['a-b', 'c_d'].map((name) => client.linkModel(name));
      expect(await Promise.all(links.map((link) => link.ready))).toEqual(['ts', 'js']);
      for (const file of ['a-b.ts', 'c-d.js']) rmSync(join(app.root, 'server/model', file));
      await until(() => links[0].value === 'js' && links[1].value === 'ts');
    });

    it('take effect as an action or its middleware is edited', async () => {
      const action = (text) =>
        `exports.actions = (req, res) => (req.use('tag.it'), { say: () => res('${text}' + req.tag) });`;
      const tag = (text) => `exports.it = () => (req, res, next) => ((req.tag = '${text}'), next());`;
      const files = { 'server/rpc/talk.js': action('a'), 'server/middleware/tag.js': tag('1') };
      const app = await startApp({ env: 'development', files });
      const client = app.connect();
      expect(await client.rpc('talk.say')).toBe('a1');
      writeFiles(app.root, { 'server/rpc/talk.js': action('bb'), 'server/middleware/tag.js': tag('22') });
      await until(async () => (await client.rpc('talk.say')) === 'bb22');
    });
  });

  it('get a warning where a built-in middleware would run in place of one', async () => {
    const guard = '() => (req, res) => res()';
    const files = {
      'server/middleware/session.js': `module.exports = ${guard};`,
      'server/middleware/debug.js': `exports.strictly = ${guard};`,
    };
    const app = await startApp({ files });
    await app.connect().rpc('app.whoami');
    expect(app.logs.filter((line) => line.includes('built-in'))).toEqual([
      jasmine.stringContaining('server/middleware/session is never run'),
    ]);
  });
});
