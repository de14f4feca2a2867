// The formatters that an app adds by name. Each runs the app's own install of a compiler.

import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decodeSource, readSource } from '../../app/source';
import type { AssetType, FormatOptions, Formatter } from './formatter';

export type CompilerName = 'less' | 'stylus' | 'sass' | 'pug' | 'coffee';

type Compile = (text: string, file: string, options: FormatOptions) => string | Promise<string>;

interface Compiler {
  package: string;
  assetType: AssetType;
  extensions: string[];
  /** `config` goes to the compiler as its options. */
  open(load: NodeJS.Require, config: { locals?: object; plugins?: object[] }): Compile;
}

const COMPILERS: Record<CompilerName, Compiler> = {
  less: {
    package: 'less',
    assetType: 'css',
    extensions: ['less'],
    open(load, config) {
      const less = load('less');
      const sourceMap = { sourceMapFileInline: true, outputSourceFiles: true };
      // Less reads its imports through its own copy of `fs`, and only as UTF-8.
      class Files extends less.FileManager {
        async loadFile(path: string, dir: string, options: { rawBuffer?: boolean }, environment: unknown) {
          const { filename, contents } = await super.loadFile(
            path,
            dir,
            { ...options, rawBuffer: true },
            environment,
          );
          return { filename, contents: options.rawBuffer ? contents : decodeSource(contents, filename) };
        }
        supportsSync = () => false;
      }
      const files = {
        install: (_less: unknown, manager: typeof less) => manager.addFileManager(new Files()),
      };
      const plugins = [files, ...(config.plugins ?? [])];
      return async (text, filename) =>
        (await less.render(text, { sourceMap, ...config, plugins, filename, syncImport: false })).css;
    },
  },
  stylus: {
    package: 'stylus',
    assetType: 'css',
    extensions: ['styl', 'stylus'],
    open(load, config) {
      const stylus = load('stylus');
      return (text, filename) => {
        const sourcemap = { inline: true, basePath: dirname(filename) };
        return stylus.render(text, { sourcemap, ...config, filename });
      };
    },
  },
  sass: {
    package: 'sass',
    assetType: 'css',
    extensions: ['scss', 'sass'],
    open(load, config) {
      const sass = load('sass');
      return (text, file) => {
        const { css, sourceMap } = sass.compileString(text, {
          sourceMap: true,
          sourceMapIncludeSources: true,
          ...config,
          url: pathToFileURL(file),
          syntax: extname(file) === '.sass' ? 'indented' : 'scss',
        });
        return sourceMap ? `${css}\n/*# sourceMappingURL=${mapUrl(sourceMap)} */` : css;
      };
    },
  },
  pug: {
    package: 'pug',
    assetType: 'html',
    extensions: ['pug', 'jade'],
    open(load, config) {
      const pug = load('pug');
      const plugins = [{ read: readSource }, ...(config.plugins ?? [])];
      // Without the doctype, a template's `ng-view` would become `ng-view="ng-view"`.
      return (text, filename, { headers }) =>
        pug.compile(text, { doctype: 'html', ...config, plugins, filename })({
          ...config.locals,
          SocketStream: headers,
        });
    },
  },
  coffee: {
    package: 'coffeescript',
    assetType: 'js',
    extensions: ['coffee'],
    open(load, config) {
      const coffee = load('coffeescript');
      // Lets the app's server files be CoffeeScript too.
      coffee.register();
      return (text, filename) => coffee.compile(text, { bare: true, inlineMap: true, ...config, filename });
    },
  },
};

export function mapUrl(map: object): string {
  return `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}

export function compilerFor(extension: string): string | undefined {
  return Object.entries(COMPILERS).find(([, { extensions }]) => extensions.includes(extension))?.[0];
}

export function loadCompiler(name: CompilerName, root: string, config: object): Formatter {
  if (!Object.hasOwn(COMPILERS, name)) {
    const names = Object.keys(COMPILERS).join(', ');
    throw new Error(`There is no formatter named "${name}". Use one of ${names}, or pass a formatter module`);
  }
  const { package: needed, assetType, extensions, open } = COMPILERS[name];
  const load = createRequire(join(root, 'app.js'));
  try {
    load.resolve(needed);
  } catch {
    throw new Error(`The ${name} formatter needs its compiler. Run "npm install ${needed}" in ${root}`);
  }
  const compile = open(load, config);
  return {
    name,
    assetType,
    extensions,
    compile: async (file, options, done) => done(await compile(readSource(file), file, options)),
  };
}
