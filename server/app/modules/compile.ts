import { pathToFileURL } from 'node:url';
import type TS from 'typescript';
import { readSource } from '../source';
import { isTypeScript } from './node';
import { optionsFor, typescript } from './tsconfig';

/** What compiled code calls in place of `import`. */
export interface Importer {
  /** Resolves once `exportsOf(name)` has nothing to wait for. */
  prepare(name: string): Promise<void>;
  exportsOf(name: string): unknown;
  import(name: string): Promise<unknown>;
  meta: object;
}

const IMPORTER = '__importer';
const WITHOUT_TSCONFIG = { experimentalDecorators: true, emitDecoratorMetadata: true };

type Replace = (node: TS.Node) => TS.Node | undefined;

function replacing(replace: Replace): TS.TransformerFactory<TS.SourceFile> {
  const { visitEachChild } = typescript();
  return (context) => {
    const visit = (node: TS.Node): TS.Node => replace(node) ?? visitEachChild(node, visit, context);
    return (source) => visitEachChild(source, visit, context);
  };
}

function transformersFor(mayAwait: boolean): TS.CustomTransformers {
  const ts = typescript();
  const { factory, SyntaxKind } = ts;
  const member = (name: keyof Importer) =>
    factory.createPropertyAccessExpression(factory.createIdentifier(IMPORTER), name);

  // tsc leaves each import in its place, but in an ES module they all run first.
  const hoistImports = (source: TS.SourceFile): TS.SourceFile => {
    const isEsImport = (node: TS.Statement) => 'moduleSpecifier' in node && !!node.moduleSpecifier;
    const isRequire = (node: TS.Statement) =>
      ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference);
    const last = source.statements.findLast(isEsImport)?.pos ?? 0;
    // An `import = require` moves only to stay ahead of the imports that follow it.
    const isImport = (node: TS.Statement) => Number(isEsImport(node) || (isRequire(node) && node.pos < last));
    return factory.updateSourceFile(
      source,
      source.statements.toSorted((a, b) => isImport(b) - isImport(a)),
    );
  };
  const importKeywords: Replace = (node) => {
    if (node.kind === SyntaxKind.ImportKeyword) return member('import');
    if (ts.isMetaProperty(node) && node.keywordToken === SyntaxKind.ImportKeyword) return member('meta');
  };
  const writtenRequires: Replace = (node) => {
    if (!ts.isCallExpression(node) || !ts.isIdentifier(node.expression)) return;
    // Only a `require` that tsc wrote has no place in the source.
    if (node.expression.text !== 'require' || node.expression.pos >= 0) return;
    const call = (name: keyof Importer) => factory.createCallExpression(member(name), [], node.arguments);
    if (!mayAwait) return call('exportsOf');
    // To await the exports themselves would call an export that is named `then`.
    return factory.createComma(factory.createAwaitExpression(call('prepare')), call('exportsOf'));
  };
  return { before: [replacing(importKeywords), () => hoistImports], after: [replacing(writtenRequires)] };
}

function syntaxError(file: string, { file: source, start, messageText }: TS.Diagnostic): SyntaxError {
  const error = new SyntaxError(typescript().flattenDiagnosticMessageText(messageText, ' '));
  const { line } = source!.getLineAndCharacterOfPosition(start!);
  return Object.assign(error, { stack: `${file}:${line + 1}\n${error}` });
}

/**
 * The file as tsc would write it for CommonJS, in a module that returns it as a function of an `Importer`.
 * That function is async if `mayAwait`.
 */
export function compile(file: string, mayAwait: boolean): string {
  const { transpileModule, ModuleKind, ScriptTarget, JsxEmit } = typescript();
  const own: TS.CompilerOptions = optionsFor(file) ?? WITHOUT_TSCONFIG;
  const { outputText, sourceMapText, diagnostics } = transpileModule(readSource(file).replace(/^#!.*/, ''), {
    // An .mjs or .mts name would keep the imports as they are.
    fileName: file.replace(/\.[cm](?=[jt]s$)/, '.'),
    reportDiagnostics: true,
    transformers: transformersFor(mayAwait),
    compilerOptions: {
      ...own,
      module: ModuleKind.CommonJS,
      target: ScriptTarget.ES2022,
      // Its default follows the app's own target. JavaScript's fields are not tsc's to change.
      useDefineForClassFields:
        !isTypeScript(file) ||
        (own.useDefineForClassFields ?? (own.target ?? Infinity) >= ScriptTarget.ES2022),
      jsx: own.jsx === JsxEmit.Preserve ? JsxEmit.ReactJSX : own.jsx,
      alwaysStrict: isTypeScript(file),
      esModuleInterop: true,
      importHelpers: false,
      noEmitHelpers: false,
      rewriteRelativeImportExtensions: false,
      emitBOM: false,
      sourceMap: true,
      inlineSourceMap: false,
    },
  });
  const fault = diagnostics?.find((diagnostic) => diagnostic.file);
  if (fault) throw syntaxError(file, fault);

  const { mappings } = JSON.parse(sourceMapText!) as { mappings: string };
  // The function's head takes one line.
  const map = { version: 3, sources: [pathToFileURL(file).href], names: [], mappings: `;${mappings}` };
  return [
    `return ${mayAwait ? 'async ' : ''}function (${IMPORTER}) {`,
    outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, ''),
    '};',
    `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`,
  ].join('\n');
}
