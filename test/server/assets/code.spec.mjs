import { readFileSync } from 'node:fs';
import { createRequire, SourceMap } from 'node:module';
import { gzipSync } from 'node:zlib';
import { readBundle } from '#server/bundle';
import { MODES, urlsIn, useSites } from './site.mjs';

const angular = readFileSync(createRequire(import.meta.url).resolve('angular/angular.js'));
const under = (dir, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${dir}/${name}`, text]));
const code = (files) => under('client/code', files);

describe('client code', () => {
  const serve = useSites();

  for (const [mode, packed] of MODES) {
    /** What the page left in `window.result`. */
    async function resultOf(files, options) {
      const site = await serve(files, { packed, ...options });
      const page = await site.open();
      expect([...page.errors, ...site.logged.error]).toEqual([]);
      return page.evaluate('window.result');
    }

    describe(mode, () => {
      it('runs sent libs, then libs in name order, then sent statements, then the entry', async () => {
        const files = code({
          'libs/b.js': 'result.push("b" + shared)',
          'libs/a/z.js': 'result.push("a/z") // and no line end',
          'libs/a.js': 'var shared = 1; result.push(this === window ? "a" : "?")',
          'libs/README.md': '# Not code',
          'app/entry.js': 'result.push("entry")',
          'app/unused.js': 'result.push("unused")',
        });
        const configure = ({ send }) => {
          send('code', 'init', 'result.push(require("word"))');
          send('code', 'init', '(function () { result.push("second") })()');
          send('mod', 'word', 'module.exports = "first"');
          send('lib', 'list', 'var result = ["sent"]');
        };
        const paths = { code: ['libs', 'libs/b.js', 'app'] };
        const order = ['sent', 'a', 'a/z', 'b1', 'first', 'second', 'entry'];
        expect(await resultOf(files, { paths, configure })).toEqual(order);
      });

      it('opens the socket just before the entry, so that the entry cannot miss `ready`', async () => {
        const files = code({
          'libs/a.js': 'result = [Boolean(window.connected)]',
          'app/entry.js': 'result.push(window.connected)',
        });
        expect(await resultOf(files, { paths: { code: ['libs', 'app'] } })).toEqual([false, true]);
      });

      it("gives .mjs and .mts files an ES module's default, and all of CommonJS as Node does", async () => {
        const files = {
          ...code({
            'app/entry.js': 'result = [...require("./a.mjs").default, require("./b.mts").default]',
            'app/a.mjs': `import two from './two.mjs'; import * as all from './two.mjs'; import pack from 'pack';
              export default [two(), all.default(), ...pack];`,
            'app/b.mts': 'import three from "./three"; export default three() as number;',
            'app/two.mjs': 'export default () => 2;',
            'app/three.ts': 'export default () => 3;',
          }),
          ...under('node_modules/pack', {
            'package.json': '{ "main": "index.mjs" }',
            'index.mjs':
              'import four from "./four.mjs"; import old from "./old.cjs"; export default [four(), old.default];',
            'four.mjs': 'export default () => 4;',
            'old.cjs': 'exports.__esModule = true; exports.default = 5;',
          }),
        };
        expect(await resultOf(files)).toEqual([2, 2, 4, 5, 3]);
      });

      it('gives import.meta a url, and says once that it has no more', async () => {
        const files = code({
          'app/entry.mjs': 'window.result = [new URL(import.meta.url).pathname, import.meta.env]',
        });
        const site = await serve(files, { packed });
        await site.get('/');
        expect(await (await site.open()).evaluate('result')).toEqual([
          '/client/code/app/entry.mjs',
          undefined,
        ]);
        expect(site.logged.warn).toEqual([
          jasmine.stringMatching(/^client.code.app.entry.mjs uses import.meta/),
        ]);
      });

      it('names modules from the folder that the client lists', async () => {
        const files = code({
          'app/entry.js': `result = ['/a', '/a.js', './dir', '/dir/b', '/other', '/one', 'tool', '/contr']
            .map(function (name) { return require(name); })`,
          'app/a.js': 'module.exports = __filename',
          'app/ab.js': 'module.exports = "ab"',
          'app/controllers.js': 'module.exports = "by prefix"',
          'app/dir/b.js': 'module.exports = __dirname + require("../a")',
          'app/dir/index.js': 'module.exports = require("./" + "b")',
          'shared/other.js': 'module.exports = require("./ab")',
          'deep/er/one.js': 'module.exports = 1',
          'system/tool-1.2.min.js': 'module.exports = "tool"',
        });
        const paths = { code: ['system', 'app', 'shared/', 'deep/er/one.js'] };
        const found = ['/a.js', '/a.js', '/dir/a.js', '/dir/a.js', 'ab', 1, 'tool', 'by prefix'];
        expect(await resultOf(files, { paths })).toEqual(found);
      });

      it('keeps old code sloppy, with its exports as this', async () => {
        const files = code({
          'libs/strict.js': '"use strict"; var strict = 1;',
          'app/entry.js': `leaked = 010; global = { a: 2 }; with (window.global) { var b = a; }
            if (true) { function hoisted() { return this === window; } }
            result = [leaked, b, hoisted(), require('/old').c]; return;`,
          'app/old.js': '(function () { this.c = 3; }).call(this);',
        });
        expect(await resultOf(files, { paths: { code: ['libs', 'app'] } })).toEqual([8, 2, true, 3]);
      });

      it('lets a module have its own variable named module', async () => {
        const files = code({
          'app/entry.js': `result = [require('/old').a, require('/new').a, (require('/script'), window.a)]`,
          'app/old.js': 'var module = { a: 1 }; exports.a = module.a',
          'app/new.ts': 'const module = { a: 2 }; export const a = module.a',
          'app/script.ts': 'const module = { a: 3 }, { exports } = window; window.a = module.a',
        });
        expect(await resultOf(files)).toEqual([1, 2, 3]);
      });

      it('runs each module and npm package once, however it is reached', async () => {
        const files = {
          ...code({
            'app/entry.ts': `import count from 'counter';
              import { next } from './next.js';
              import { shared } from '../../../shared/values';
              import data from './data.json';
              import ss from 'socketstream';
              import type { Gone } from './types';
              const all: Gone = [count(), next(), require('/next').next(), require('counter/lib')(), shared];
              import('./next').then((again) => all.push(again.next === next));
              window.result = Object.assign(all, { 5: data.a, 6: typeof ss.load.code, 7: window.runs });`,
            'app/next.ts': `import count from 'counter'; window.runs++; export const next = () => count();`,
            'app/data.json': '{ "a": "json" }',
            'app/types.d.ts': 'export type Gone = unknown[]; export const declared: number;',
          }),
          'shared/values.ts': 'export const shared: string = process.env.NODE_ENV',
          ...under('node_modules/counter', {
            'package.json': '{ "main": "node.js", "browser": { "./node.js": "./index.js", "fs": false } }',
            'index.js': 'require("fs"); module.exports = require("./lib")',
            'lib.js': 'global.runs = (global.runs || 0) + 10; var n = 0; module.exports = () => ++n',
          }),
          'node_modules/socketstream/index.js': 'throw new Error("the server half")',
        };
        const env = packed ? 'production' : 'development';
        expect(await resultOf(files)).toEqual([1, 2, 3, 4, env, 'json', 'function', 11, true]);
      });

      it('lets AngularJS inject by argument name, even where a name is shadowed', async () => {
        const files = {
          'node_modules/angular/index.js': 'require("./angular"); module.exports = angular;',
          'node_modules/angular/angular.js': angular,
          ...code({
            'libs/old.js': `var name = 'global'; function outer($q) { return function ($q, name) { return name; }; }`,
            'app/name.ts': 'export const name = "imported"',
            'app/entry.ts': `import angular from 'angular';
              import { name } from './name';
              class Page { constructor(private name: string) {} }
              angular.module('app', []).value('name', 'injected').run(function ($injector) {
                window.result = [
                  name,
                  $injector.invoke(function ($injector, name) { return { name }.name; }),
                  $injector.instantiate(Page).name,
                  $injector.invoke(outer()),
                ];
              });
              angular.injector(['ng', 'app']);`,
          }),
        };
        const injected = ['imported', 'injected', 'injected', 'injected'];
        expect(await resultOf(files, { paths: { code: ['libs', 'app'] } })).toEqual(injected);
      });

      it('gives the path, eventemitter2 and process that SocketStream gives', async () => {
        const files = code({
          'app/entry.js': `var emitter = new (require('eventemitter2').EventEmitter2)();
            result = [require('path').join('/a', '../b')];
            emitter.onAny(function (name) { result.push(name); });
            process.nextTick(function () { emitter.emit('tick'); });`,
        });
        expect(await resultOf(files)).toEqual(['/b', 'tick']);
      });

      it('follows entryModuleName, globalModules and browserifyExcludePaths', async () => {
        const files = code({
          'app/main.js': 'require("../unlisted"); result = [plain, Object.keys(require.modules)]',
          'unlisted.js': '',
          'vendor/plain.js': 'var plain = true',
        });
        const settings = {
          entryModuleName: 'app/main',
          globalModules: true,
          browserifyExcludePaths: ['vendor'],
        };
        const options = { paths: { code: ['vendor', 'app'] }, configure: ({ set }) => set(settings) };
        expect(await resultOf(files, options)).toEqual([true, ['socketstream', '/app/main.js']]);
      });

      it('loads code on demand, once, sharing modules with the page', async () => {
        const files = {
          ...code({
            'app/entry.js': 'require("counter")(); ss = require("socketstream")',
            'mail box/inbox.ts': 'import count from "counter"; export const n: number = count();',
            'mail box/libs/plain.js': 'var runs = (window.runs || 0) + 1',
          }),
          'node_modules/counter/index.js': 'var n = 0; module.exports = () => ++n',
        };
        const page = await (await serve(files, { packed })).open();
        const loaded = await page.evaluate(`(async () => {
          const calls = [];
          await Promise.all([ss.load.code('/mail box', () => calls.push(1)), ss.load.code('mail box')]);
          ss.load.code('mail box', () => calls.push(2));
          return [[...calls], runs, require('/inbox').n, await ss.load.code('nope').catch(String)];
        })()`);
        expect(loaded).toEqual([[1, 2], 1, 2, "Error: ss.load.code could not load 'nope'"]);
      });

      it('starts workers, plain or with imports', async () => {
        const files = under('client/workers', {
          'old.js': 'var answer = 1; postMessage(self.answer)',
          'new.ts': 'import { two } from "./two"; postMessage(two as number)',
          'two.ts': 'export const two = 2',
        });
        const page = await (await serve(files, { packed })).open();
        const answers = await page.evaluate(`Promise.all(['old.js', 'new.ts'].map((name) =>
          new Promise((resolve) => (require('socketstream').load.worker(name).onmessage = (e) => resolve(e.data)))))`);
        expect(answers).toEqual([1, 2]);
      });
    });
  }

  it('maps a line in the browser to its line in the source', async () => {
    const site = await serve(code({ 'app/entry.ts': 'type A = 1;\n\n\n\nthrow new Error("here");' }));
    const { text } = await site.get(urlsIn((await site.get('/')).text).find((url) => url.endsWith('.ts')));
    const map = new SourceMap(JSON.parse(atob(text.split('base64,')[1])));
    const line = text.split('\n').findIndex((line) => line.includes('throw'));
    expect(map.findEntry(line, 0)).toEqual(
      jasmine.objectContaining({ originalSource: '/client/code/app/entry.ts', originalLine: 4 }),
    );
  });

  it('leaves out what `includes` switches off', async () => {
    const files = {
      'client/css/a.css': 'a{}',
      'client/templates/a.html': 'a',
      ...code({ 'app/entry.js': '' }),
    };
    const includes = { css: false, html: false, system: false, initCode: false };
    const { text } = await (await serve(files, { paths: { css: 'a.css', includes } })).get('/');
    expect(urlsIn(text)).toEqual(['/_serveDev/code/main/app/entry.js']);
    expect(text).not.toContain('tmpl-a');
  });

  it('adds less than 1.5 KB gzipped to every page', () => {
    expect(gzipSync(readBundle('require') + readBundle('page')).length).toBeLessThan(1500);
  });
});
