import { type Node, parse, type Pattern, type Program } from 'acorn';
import { simple } from 'acorn-walk';
import { type Loader, transform } from 'esbuild';
import { restoreArguments } from './arguments';

export interface ScriptOptions {
  /** What errors and the source map call it. */
  name: string;
  loader: Loader;
  /** A module becomes CommonJS. Anything else keeps its top level, which is the page's global scope. */
  module: boolean;
  minify: boolean;
  /** Code to write in place of each global that a module names. */
  define: Record<string, string>;
}

export interface Script {
  code: string;
  map: string;
  /** What it requires or imports by a fixed name. */
  requires: string[];
  /** The names that its top level declares with `let` or `const`. */
  declares: string[];
  /** Whether it was written with `export`. */
  isEsModule: boolean;
  usesImportMeta: boolean;
}

const IMPORT_META = '__importMeta';

export async function compileScript(text: string, options: ScriptOptions): Promise<Script> {
  const { name, loader, module, minify, define } = options;
  const { code, map } = await transform(text, {
    loader,
    sourcefile: name,
    sourcemap: 'external',
    target: 'es2020',
    minifyWhitespace: minify,
    minifySyntax: minify,
    ...(module && {
      format: 'cjs',
      supported: { 'dynamic-import': false },
      define: { ...define, 'import.meta': IMPORT_META },
    }),
  });
  const program = parse(code, { ecmaVersion: 'latest', allowReturnOutsideFunction: true, locations: true });
  const usesImportMeta = code.includes(IMPORT_META);
  const meta = `var ${IMPORT_META}={url:location.origin+${JSON.stringify(encodeURI(name))}};`;
  const restored = restoreArguments(code, program, map);
  return {
    code: usesImportMeta ? restored.replace(/^("use strict";)?/, (strict) => strict + meta) : restored,
    map,
    requires: findRequires(program),
    declares: findDeclared(program),
    isEsModule: code.includes('__toCommonJS(') && !text.includes('__toCommonJS('),
    usesImportMeta,
  };
}

/**
 * In an .mjs or .mts file esbuild takes all of a module's exports for its default, as Node does with CommonJS.
 * Every module is CommonJS by then, so it has to be told which of them really are.
 */
export function limitNodeInterop(code: string, commonJs: string[]): string {
  return code.replace(/(?<=__toESM\d*\(require\("([^"]+)"\), ?)1(?=\))/g, (flag, name: string) =>
    commonJs.includes(name) ? flag : '0',
  );
}

function findRequires(program: Node): string[] {
  const names = new Set<string>();
  simple(program, {
    CallExpression({ callee, arguments: [first] }) {
      const isRequire = callee.type === 'Identifier' && callee.name === 'require';
      if (isRequire && first?.type === 'Literal' && typeof first.value === 'string') names.add(first.value);
    },
  });
  return [...names];
}

function findDeclared({ body }: Program): string[] {
  const names: string[] = [];
  const visitors = { Pattern: (node: Pattern) => node.type === 'Identifier' && names.push(node.name) };
  for (const statement of body) {
    if (statement.type !== 'VariableDeclaration' || statement.kind === 'var') continue;
    for (const declarator of statement.declarations) simple({ ...declarator, init: null } as Node, visitors);
  }
  return names;
}
