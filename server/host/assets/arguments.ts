// AngularJS injects by argument name. Even with minifying off, esbuild renames an argument that shadows
// another name, such as a link function's `$scope` inside a controller, to `$scope2`.

import { SourceMap, type SourceMapping } from 'node:module';
import type { Function as FunctionNode, Identifier, Node } from 'acorn';
import { full } from 'acorn-walk';

/** `code` with the argument names that its source had. `program` must be parsed with locations. */
export function restoreArguments(code: string, program: Node, map: string): string {
  const functions: FunctionNode[] = [];
  const uses = new Map<string, Identifier[]>();
  const addUse = (use: Identifier) => uses.get(use.name)?.push(use) ?? uses.set(use.name, [use]);
  full(program, (node) => {
    if (node.type === 'Identifier') addUse(node);
    else if ('params' in node) functions.push(node);
  });

  let sourceMap: SourceMap | undefined;
  const restored: Identifier[] = [];
  for (const { params, end } of functions.sort((a, b) => a.start - b.start)) {
    const within = (name: string) =>
      (uses.get(name) ?? []).filter((use) => use.start >= params[0].start && use.end <= end);
    for (const param of params) {
      if (param.type !== 'Identifier' || !/\d$/.test(param.name)) continue;
      sourceMap ??= new SourceMap(JSON.parse(map));
      const { line, column } = param.loc!.start;
      const { name } = sourceMap.findEntry(line - 1, column) as SourceMapping & { name?: string };
      // Where the function already uses the old name, it is esbuild's own code that needs the new one.
      if (!name || !param.name.startsWith(name) || within(name).length > 0) continue;
      for (const use of within(param.name)) {
        use.name = name;
        addUse(use);
        restored.push(use);
      }
    }
  }

  let output = '';
  let copied = 0;
  for (const { name, start, end } of [...new Set(restored)].sort((a, b) => a.start - b.start)) {
    // The padding keeps the source map true.
    output += code.slice(copied, start) + name.padEnd(end - start);
    copied = end;
  }
  return output + code.slice(copied);
}
