import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { build, type PluginBuild } from 'esbuild';
import type { Definition } from './definition';
import type { Problem } from './problem';
import type { Project } from './project';

export function stylesheetsOf(project: Project, { paths, includes }: Definition): string[] {
  const sources = project.sources('css', includes.css ? paths.css : []);
  const sheets = sources.filter(({ file, named }) => named || project.formatters.isSource(file, 'css'));
  return [...new Set(sheets.map(({ file }) => file))];
}

/**
 * One stylesheet from many, with what they `@import` and the files beside them that they name in `url()`.
 * Any other URL stays as it was written. Rejects with a `Problem`.
 */
export async function buildStyles(project: Project, files: string[]): Promise<string> {
  const { app, formatters, packed, development } = project;
  const problems: Problem[] = [];
  const setup = (plugin: PluginBuild) => {
    plugin.onResolve({ filter: /^/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
      if (pluginData) return;
      if (importer === '<stdin>') return { path: files[Number(path)] };
      if (/^([/#]|[a-z][\w+.-]*:|$)/i.test(path)) return { external: true };
      const found = await plugin.resolve(path, { kind, resolveDir, pluginData: true });
      if (found.errors.length > 0) return { external: true };
      if (kind !== 'url-token') return { path: found.path };
      // In a data URL only a fragment can follow; a query would become part of the data.
      return { path: found.path, namespace: 'url', suffix: found.suffix.replace(/^[^#]*(#iefix)?/, '') };
    });
    plugin.onLoad({ filter: /^/, namespace: 'url' }, ({ path }) => ({
      contents: readFileSync(path),
      loader: 'dataurl',
    }));
    plugin.onLoad({ filter: /^/, namespace: 'file' }, async ({ path }) => {
      const contents = await formatters
        .format(path, 'css', { compress: packed })
        .catch((problem: Problem) => {
          problems.push(problem);
          return '';
        });
      return { contents, loader: 'css', resolveDir: dirname(path) };
    });
  };
  const { outputFiles } = await build({
    stdin: { contents: files.map((_file, index) => `@import "${index}";`).join(''), loader: 'css' },
    absWorkingDir: app.root,
    bundle: true,
    write: false,
    minify: packed,
    sourcemap: development && !packed && 'inline',
    sourceRoot: '/',
    logLevel: 'silent',
    plugins: [{ name: 'styles', setup }],
  }).catch((cause) => {
    throw project.problem(resolve(app.root, cause.errors?.[0]?.location?.file ?? files[0]), cause);
  });
  if (problems.length > 0) throw problems[0];
  return outputFiles[0].text;
}
