import type { Node, Options, Program } from 'acorn';
import { declaredFormat } from './node';

/** What the text of a JavaScript file says of how it must be loaded. */
export interface Outline {
  isModule: boolean;
  /** Node would refuse it: it does not parse, or it mixes the two kinds of module. */
  isIrregular: boolean;
  /** Whether it awaits at its top level. */
  awaits: boolean;
  imports: { name: string; isDynamic: boolean; hasAttributes: boolean }[];
}

const COMMONJS_NAMES = ['require', 'module', 'exports', '__dirname', '__filename'];
const SCRIPT: Outline = { isModule: false, isIrregular: false, awaits: false, imports: [] };

function parse(text: string, sourceType: Options['sourceType']): Program | undefined {
  const acorn = require('acorn') as typeof import('acorn');
  try {
    // Node 20 still takes the older word for an import's attributes.
    return acorn.parse(text.replace(/(?<=['"]\s*)assert(?=\s*\{)/g, 'with'), {
      ecmaVersion: 'latest',
      sourceType,
    });
  } catch {
    return undefined;
  }
}

export function outlineOf(file: string, text: string): Outline {
  const format = declaredFormat(file);
  if (format !== 'module' && !/\b(import|export|await)\b/.test(text)) return SCRIPT;
  const script = format === 'module' ? undefined : parse(text, 'commonjs');
  const program = script ?? parse(text, 'module');
  if (!program) {
    const isModule = format === 'module' || /^\s*(import|export)\s/m.test(text);
    return { ...SCRIPT, isModule, isIrregular: isModule };
  }

  const { ancestor } = require('acorn-walk') as typeof import('acorn-walk');
  const outline: Outline = { ...SCRIPT, isModule: !script, imports: [] };
  const used = new Set<string>();
  const provided = new Set<string>();
  const addImport = (
    node: Node & { source?: Node | null; attributes?: unknown[]; options?: unknown },
  ): void => {
    const { value: name } = Object(node.source);
    const hasAttributes = Boolean(node.attributes?.length || node.options);
    if (typeof name === 'string')
      outline.imports.push({ name, isDynamic: node.type === 'ImportExpression', hasAttributes });
  };
  const addAwait = (ancestors: Node[]): void => {
    outline.awaits ||= !ancestors.some(({ type }) => type.includes('Function'));
  };
  ancestor(program, {
    ImportDeclaration(node) {
      addImport(node);
      node.specifiers.forEach(({ local }) => provided.add(local.name));
    },
    ImportExpression: addImport,
    ExportAllDeclaration: addImport,
    ExportNamedDeclaration: addImport,
    AwaitExpression: (_node, _state, ancestors) => addAwait(ancestors),
    ForOfStatement: (node, _state, ancestors) => node.await && addAwait(ancestors),
    Identifier: ({ name }) => used.add(name),
    Pattern: (node) => node.type === 'Identifier' && provided.add(node.name),
    // Code that asks `typeof require` can do without it.
    UnaryExpression: ({ operator, argument }) => operator === 'typeof' && provided.add(Object(argument).name),
  });
  const needsCommonJs = COMMONJS_NAMES.some((name) => used.has(name) && !provided.has(name));
  return { ...outline, isIrregular: outline.isModule && (needsCommonJs || format === 'commonjs') };
}
