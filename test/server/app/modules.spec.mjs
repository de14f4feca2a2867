import { join } from 'node:path';
import { startApp } from '../../support/app.mjs';
import { writeFiles } from '../../support/folder.mjs';
import { project } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';
import { command, endCommands } from '../cli/command.mjs';

const ansi = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const json = JSON.stringify;

/** What each model gives, or else its error. */
async function valuesOf(app, names) {
  const client = app.connect();
  const valueOf = (name) => client.linkModel(name).ready.catch((error) => error.message);
  return Promise.all(names.map(valueOf));
}

async function valueOf(files) {
  const [value] = await valuesOf(await startApp({ files }), ['a']);
  return value;
}

/** What `ss-angular start` prints. */
async function outputOf(files) {
  const { out, err } = await command(['start'], { cwd: project(files) }).ended;
  return err + out;
}

/** How each kind of file is written. */
const ESM = {
  all: (name, path) => `import * as ${name} from '${path}';`,
  late: (name, path) => `import { ${name} } from '${path}';`,
  main: (name, path) => `import ${name} from '${path}';`,
  data: (name, path) => `import ${name} from '${path}' with { type: 'json' };`,
  give: (name, body) => `export function ${name}() { ${body} }`,
  counter: 'export let count = 0; export function add() { count++; }',
  whole: 'export default function () { return "main"; }',
};
const CJS = {
  all: (name, path) => `const ${name} = require('${path}');`,
  late: (name, path) => `const all = require('${path}'), ${name} = () => all.${name}();`,
  main: (name, path, target) => `const ${name} = require('${path}')${target === CJS ? '' : '.default'};`,
  data: (name, path) => `const ${name} = require('${path}');`,
  give: (name, body) => `exports.${name} = function () { ${body} };`,
  counter: 'exports.count = 0; exports.add = () => exports.count++;',
  whole: 'module.exports = () => "main";',
};
const KINDS = { 'a.ts': ESM, 'b.js': ESM, 'c.js': CJS, 'd.mjs': ESM, 'e.cjs': CJS };

describe("An app's modules", () => {
  afterEach(endCommands);

  for (const [target, theirs] of Object.entries(KINDS)) {
    const kind = `${theirs === ESM ? 'an ES' : 'a CommonJS'} .${target.split('.')[1]} module`;

    it(`see ${kind} live and once, from each kind of file, also after an edit`, async () => {
      const model = (own, edition) => `
        ${own.all('counter', `../counter/${target}`)}
        ${own.main('main', `../whole/${target}`, theirs)}
        ${own.data('data', '../data.json')}
        ${own.give(
          'poll',
          // Node gives an ES module a copy of each CommonJS export, and the live object as the default.
          `const live = ${own === ESM && theirs === CJS ? 'counter.default' : 'counter'};
          const before = live.count;
          counter.add();
          return { edition: ${edition}, step: live.count - before, main: main(), data, id: counter.id() };`,
        )}`;
      const models = (edition) =>
        Object.fromEntries(
          Object.entries(KINDS).map(([file, own]) => [`server/model/${file}`, model(own, edition)]),
        );
      const files = {
        ...models(1),
        [`server/counter/${target}`]: `${theirs.counter} const own = Math.random(); ${theirs.give('id', 'return own;')}`,
        [`server/whole/${target}`]: theirs.whole,
        'server/data.json': json({ default: 1, other: 2 }),
      };
      const app = await startApp({ files, env: 'development', config: { pollFreq: Infinity } });
      const client = app.connect();
      const links = Object.keys(KINDS).map((file) => client.linkModel(file[0]));
      const [{ id }] = await Promise.all(links.map((link) => link.ready));
      const expected = (edition) =>
        links.map(() => ({ edition, step: 1, main: 'main', data: { default: 1, other: 2 }, id }));
      expect(links.map((link) => link.value)).toEqual(expected(1));
      writeFiles(app.root, models(22));
      await until(() => links.every((link) => link.value.edition === 22));
      expect(links.map((link) => link.value)).toEqual(expected(22));
      expect(app.logs).toEqual([]);
    });

    it(`may form a cycle with ${kind}, wherever Node allows one`, async () => {
      // Node refuses a cycle that passes from CommonJS into one of its own ES modules.
      const others = Object.entries(KINDS).filter(
        ([file, own]) => own === theirs || [file, target].includes('a.ts'),
      );
      const files = others.flatMap(([file, own]) => [
        [`server/model/${file}`, own.all('one', `../one/${file}`) + own.give('poll', 'return one.ask();')],
        [
          `server/one/${file}`,
          own.all('two', `../two/${file[0]}/${target}`) +
            own.give('ask', 'return two.back();') +
            own.give('word', 'return "round";'),
        ],
        [
          `server/two/${file[0]}/${target}`,
          theirs.late('word', `../../one/${file}`) + theirs.give('back', 'return word();'),
        ],
      ]);
      const app = await startApp({ files: Object.fromEntries(files) });
      expect(
        await valuesOf(
          app,
          others.map(([file]) => file[0]),
        ),
      ).toEqual(others.map(() => 'round'));
    });
  }

  it('keep a link live on a binding that an action raises', async () => {
    const app = await startApp({
      files: {
        'server/counter.ts': ESM.counter,
        'server/model/a.ts': "import { count } from '../counter'; export const poll = () => count;",
        'server/rpc/b.ts':
          "import { add } from '../counter'; export const actions = (req, res) => ({ add: () => res(add()) });",
      },
    });
    const client = app.connect();
    const link = client.linkModel('a');
    expect(await link.ready).toBe(0);
    await Promise.all([client.rpc('b.add'), client.rpc('b.add')]);
    await until(() => link.value === 2);
  });

  for (const [main, source] of [
    ['app.js', "require('./db.js'); require('./other.ts');"],
    ['app.mjs', "import './db.js'; import './other.ts';"],
    ['app.ts', "import './other'; import './db';"],
  ]) {
    it(`run a .js ES module once for ${main} and TypeScript, in a package of no type`, async () => {
      const files = {
        [main]: source,
        'db.js': 'console.log("ran"); export {};',
        'other.ts': "import './db.js';",
      };
      expect(await outputOf(files)).toBe('ran\n');
    });
  }

  it('run their imports first and in order, and wait for those that await', async () => {
    const out = await outputOf({
      'app.ts':
        "console.log('app'); import './a.mjs'; import './b'; import { then } from './c'; console.log(then());",
      'a.mjs': "await new Promise(setImmediate); console.log('a');",
      'b.ts': "for await (const word of ['b']) console.log(word);",
      'c.ts': "export const then = () => 'then';",
    });
    expect(out).toBe('a\nb\napp\nthen\n');
  });

  it('run an import = require in its turn among the imports', async () => {
    const out = await outputOf({
      'app.ts': `import env = require('./env'); import './db';
        console.log('app'); import late = require('./late'); void [env, late];`,
      'late.js': "console.log('late');",
      'env.js': "console.log('env');",
      'db.js': "console.log('db');",
    });
    expect(out).toBe('env\ndb\napp\nlate\n');
  });

  it('never show a module half done to an import that comes meanwhile', async () => {
    const out = await outputOf({
      'app.ts':
        "console.log(await Promise.all([import('./db'), import('./user')].map(async (m) => (await m).seen)));",
      'db.ts': 'await new Promise(setImmediate); export const seen = 1;',
      'user.ts': "import * as db from './db'; export const seen = db.seen;",
    });
    expect(out).toBe('[ 1, 1 ]\n');
  });

  for (const file of ['a.ts', 'a.mjs', 'a.cjs']) {
    it(`reach TypeScript by import() from ${file}`, async () => {
      const body = "return import('../late.ts').then((late) => late.default);";
      const files = { [`server/model/${file}`]: (file === 'a.cjs' ? CJS : ESM).give('poll', body) };
      expect(await valueOf({ ...files, 'server/late.ts': 'export default 7 as number;' })).toBe(7);
    });
  }

  it('run an ES module anew for each query of an import(), as Node does', async () => {
    const files = {
      'server/rules.mjs': 'export default new URL(import.meta.url).search;',
      'server/model/a.ts': `const read = async (n: number) => (await import('../rules.mjs?v=' + n)).default;
        export const poll = async () => [await read(1), await read(2)];`,
    };
    expect(await valueOf(files)).toEqual(['?v=1', '?v=2']);
  });

  it("have import.meta and CommonJS's names, and may declare those themselves", async () => {
    const app = await startApp({
      files: {
        'server/model/a.ts': "export const poll = () => [import.meta.dirname, __dirname, require('../n')];",
        'server/model/b.mts': `import { createRequire } from 'node:module';
          const require = createRequire(import.meta.url); const __dirname = 'own';
          export const poll = () => [__dirname, require('../n')];`,
        'server/model/c.js': "import n from '../n.js'; export const poll = () => [n, require('../n')];",
        'server/n.js': 'module.exports = 1;',
      },
    });
    const dir = join(app.root, 'server/model');
    expect(await valuesOf(app, ['a', 'b', 'c'])).toEqual([
      [dir, dir, 1],
      ['own', 1],
      [1, 1],
    ]);
  });

  it('take the default of compiled CommonJS as tsc does in TypeScript, and as Node does in JavaScript', async () => {
    const model =
      "import x from '../x.cjs'; import '../typed.ts'; export const poll = () => x.default ?? x + 1;";
    const files = {
      'server/x.cjs': 'exports.__esModule = true; exports.default = 1;',
      'server/typed.ts': '',
      'server/model/a.ts': model,
      'server/model/b.mjs': model,
    };
    expect(await valuesOf(await startApp({ files }), ['a', 'b'])).toEqual([2, 1]);
  });

  it('may set, and see later members of, compiled CommonJS that has no default', async () => {
    const files = {
      'server/x.cjs': `Object.defineProperty(exports, '__esModule', { value: true });
        exports.size = 1; exports.open = () => (exports.pool = exports.size);`,
      'server/model/a.ts': `import x = require('../x.cjs'); import all, { open, pool } from '../x.cjs';
        export const poll = () => ((x.size = 5), open(), [pool, all.pool]);`,
    };
    expect(await valueOf(files)).toEqual([5, 5]);
  });

  it('find in a namespace only the names that its ES module exports', async () => {
    const files = {
      'server/tables.mjs': 'export const orders = 1; export default 2;',
      'server/model/a.ts':
        "import * as tables from '../tables.mjs'; export const poll = () => ({ ...tables });",
    };
    expect(await valueOf(files)).toEqual({ orders: 1, default: 2 });
  });

  it('may import by name what Node cannot find in CommonJS', async () => {
    const files = {
      'server/x.cjs': 'Object.assign(exports, { n: 3 });',
      'server/model/a.mjs': "import { n } from '../x.cjs'; export const poll = () => n;",
    };
    expect(await valueOf(files)).toBe(3);
  });

  it('are warned of where an ES module imports a name that another lacks', async () => {
    const files = {
      'server/guards.mjs': 'export const admin = [];',
      'server/x.cjs': 'Object.assign(exports, { n: 3 });',
      'server/all.mjs': "export * from './x.cjs';",
      'server/model/a.mjs': "import { admins } from '../guards.mjs'; export const poll = () => [admins];",
      'server/model/b.mjs': "import { n } from '../x.cjs'; export const poll = () => n;",
      'server/model/c.mjs': "import { n } from '../all.mjs'; export const poll = () => 1;",
    };
    const app = await startApp({ files });
    expect(await valuesOf(app, ['a', 'b', 'c'])).toEqual([[null], 3, 1]);
    expect(app.logs).toEqual([
      'server/guards.mjs has no export named admins, so a file that imports it gets undefined',
    ]);
  });

  it('get the build of a package that their neighbours get, or the only one', async () => {
    const model = "import dual from 'dual'; import only from 'only'; export const poll = () => [dual, only];";
    const files = {
      'node_modules/dual/package.json': json({ exports: { import: './a.mjs', require: './a.cjs' } }),
      'node_modules/dual/a.mjs': 'export default "import";',
      'node_modules/dual/a.cjs': 'module.exports = "require";',
      'node_modules/only/package.json': json({ exports: { import: './a.mjs' } }),
      'node_modules/only/a.mjs': 'export default await "only";',
      'server/model/a.ts': model,
      'server/model/b.mts': model,
    };
    expect(await valuesOf(await startApp({ files }), ['a', 'b'])).toEqual([
      ['require', 'only'],
      ['import', 'only'],
    ]);
  });

  it("import a folder's main, and JSON before a folder of its name, as require does", async () => {
    const files = {
      'tsconfig.json': json({ compilerOptions: { paths: { '@lib': ['./server/lib'] } } }),
      'server/lib/package.json': json({ main: 'dist/main' }),
      'server/lib/index.js': 'module.exports = "index";',
      'server/lib/dist/main.js': 'module.exports = "main";',
      'server/config.json': json('json'),
      'server/config/index.js': 'module.exports = "folder";',
      'server/model/a.ts': `import a from '../lib'; import b from '../lib/'; import c from '@lib';
        import d from '../config'; import e from '../config/'; export const poll = () => [a, b, c, d, e];`,
    };
    expect(await valueOf(files)).toEqual(['main', 'main', 'main', 'json', 'folder']);
  });

  it('get our host as socketstream in an ES module, though the old package is still installed', async () => {
    const out = await outputOf({
      'node_modules/socketstream/index.js': 'module.exports = {};',
      'app.mjs': `import ss from 'socketstream'; import ours from 'ss-angular/socketstream';
        console.log(ss === ours);`,
    });
    expect(out).toBe('true\n');
  });

  it('are named by their path where a main ES module imports a name that is not there', async () => {
    const out = await outputOf({ 'app.mjs': "import { b } from './a.mjs';", 'a.mjs': 'export const a = 1;' });
    expect(out).toMatch(/^ss-angular: app\.mjs:1: .*export named 'b'\n$/);
  });

  it("find TypeScript by the name that tsc would write, in .tsx and by package.json's imports", async () => {
    const files = {
      'package.json': json({ type: 'module', imports: { '#lib/*': './server/lib/*.js' } }),
      'server/lib/db.ts': 'export const db: string = "db";',
      'server/lib/view.tsx': 'export const view: string = "view";',
      'server/model/a.ts': "import { db } from '#lib/db'; export const poll = () => db;",
      'server/model/b.ts': "import { view } from '../lib/view.js'; export const poll = () => view;",
    };
    expect(await valuesOf(await startApp({ files }), ['a', 'b'])).toEqual(['db', 'view']);
  });

  describe('under a tsconfig.json', () => {
    it('find files by paths and baseUrl, also those of a config that it extends', async () => {
      const files = {
        'tsconfig.json': '{ "extends": "./config/base", /* as tsc --init writes it */ }',
        'config/base.json': json({
          compilerOptions: {
            baseUrl: '../server',
            paths: { '@/*': ['none/*', 'lib/*'], '@/deep/*': ['far/*'], one: ['far/n.ts'] },
          },
        }),
        'server/lib/db/index.ts': 'export const db = "db";',
        'server/far/n.ts': 'export const n = Math.random();',
        'server/model/a.ts': `import { db } from '@/db'; import { n } from '@/deep/n.js'; import * as one from 'one';
          import * as far from 'far/n'; export const poll = () => n === one.n && n === far.n && db;`,
        'server/model/b.js': "exports.poll = () => require('@/db').db;",
        'server/model/c.mjs': "import { db } from '@/db'; export const poll = () => db;",
      };
      const app = await startApp({ files });
      expect(await valuesOf(app, ['a', 'b', 'c'])).toEqual(['db', 'db', 'db']);
      expect(app.logs).toEqual([]);
    });

    it("get a package's own entry where paths lead to node_modules", async () => {
      const files = {
        'tsconfig.json': json({ compilerOptions: { paths: { '*': ['./node_modules/*', './types/*'] } } }),
        'node_modules/db/package.json': json({ exports: './dist/db.js' }),
        'node_modules/db/index.js': 'exports.name = "source";',
        'node_modules/db/dist/db.js': 'exports.name = "built";',
        'server/model/a.ts': "import { name } from 'db'; export const poll = () => name;",
      };
      expect(await valueOf(files)).toBe('built');
    });

    it('get a package before a file of its name under baseUrl in JavaScript, compiled or not', async () => {
      const model = "import name from 'cache'; export const poll = () => name;";
      const files = {
        'tsconfig.json': json({ compilerOptions: { baseUrl: 'server' } }),
        'node_modules/cache/index.js': 'module.exports = "package";',
        'server/cache.js': 'module.exports = "own";',
        'server/typed.ts': '',
        'server/model/a.mjs': model,
        'server/model/b.mjs': `import '../typed.ts'; ${model}`,
      };
      expect(await valuesOf(await startApp({ files }), ['a', 'b'])).toEqual(['package', 'package']);
    });

    const DECORATED = `const seen: unknown[] = [];
      (Reflect as any).metadata = (key: string, type: Function) => () => void seen.push(type.name);
      const mark = (target: unknown, key: any) => void seen.push(key.kind ?? key);
      class Row { @mark title!: string; }
      delete (Reflect as any).metadata;
      export const poll = () => [...seen, Object.keys(new Row())];`;

    for (const [compilerOptions, expected] of [
      [
        { experimentalDecorators: true, emitDecoratorMetadata: true, target: 'es2020' },
        ['String', 'title', []],
      ],
      [{ experimentalDecorators: true, target: 'es2022' }, ['title', ['title']]],
      [{}, ['field', ['title']]],
      [undefined, ['String', 'title', ['title']]],
    ]) {
      it(`get the decorators and fields of ${json(compilerOptions) ?? 'no config'}`, async () => {
        const config = compilerOptions && { 'tsconfig.json': json({ compilerOptions }) };
        expect(await valueOf({ ...config, 'server/model/a.ts': DECORATED })).toEqual(expected);
      });
    }

    it('still load if a part of it is missing, with one warning', async () => {
      const model = 'export const poll = (): number => 1;';
      const files = {
        'tsconfig.json': json({ extends: './gone.json' }),
        'server/model/a.ts': model,
        'server/model/b.ts': model,
      };
      const app = await startApp({ files });
      expect(await valuesOf(app, ['a', 'b'])).toEqual([1, 1]);
      expect(app.logs).toEqual([jasmine.stringMatching(/^tsconfig.json applies only in part: .*gone.json/)]);
    });
  });

  describe('in Windows-1252', () => {
    const warning = (file) =>
      `${file} is not valid UTF-8 on line 1, so it is read as Windows-1252. Save it as UTF-8`;

    for (const [target, theirs] of [...Object.entries(KINDS), ['f.json']]) {
      it(`are read rightly as ${target}, whoever imports it, with one warning each`, async () => {
        const [take, word] = theirs ? ['all', 'it.word()'] : ['data', 'it'];
        const files = Object.entries(KINDS).flatMap(([file, own]) => [
          [
            `server/model/${file}`,
            own[take]('it', `../${file[0]}/${target}`) + own.give('poll', `return ${word};`),
          ],
          [`server/${file[0]}/${target}`, ansi(theirs?.give('word', 'return "café €";') ?? '"café €"')],
        ]);
        const names = Object.keys(KINDS).map((file) => file[0]);
        const app = await startApp({ files: Object.fromEntries(files) });
        expect(await valuesOf(app, names)).toEqual(names.map(() => 'café €'));
        expect(app.logs).toEqual(names.map((name) => warning(`server/${name}/${target}`)));
      });
    }

    for (const [file, own] of Object.entries(KINDS)) {
      it(`are read rightly as the model ${file}, and warned of once through edits`, async () => {
        const model = (word) => ({ [`server/model/${file}`]: ansi(own.give('poll', `return "${word}";`)) });
        const app = await startApp({ files: model('café'), env: 'development' });
        const link = app.connect().linkModel(file[0]);
        expect(await link.ready).toBe('café');
        writeFiles(app.root, model('thé €'));
        await until(() => link.value === 'thé €');
        expect(app.logs).toEqual([warning(`server/model/${file}`)]);
      });
    }

    it('are read rightly under a main ES module, in their turn', async () => {
      const out = await outputOf({
        'app.mjs': "import './env.mjs'; import './db.mjs';",
        'env.mjs': 'console.log("first");',
        'db.mjs': ansi('console.log("café");'),
      });
      expect(out).toBe(`${warning('db.mjs')}\nfirst\ncafé\n`);
    });
  });
});
