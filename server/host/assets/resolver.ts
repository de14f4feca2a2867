import { isAbsolute } from 'node:path';
import { build, type PluginBuild } from 'esbuild';

/** The file that a name means in `dir`; `false` where a package's `browser` field leaves it out. */
export type Resolve = (name: string, dir: string) => Promise<string | false | undefined>;

/** Lends `work` esbuild's resolver, which exists only while a build runs. */
export async function withResolver<T>(root: string, work: (resolve: Resolve) => Promise<T>): Promise<T> {
  let result!: Promise<T>;
  const setup = (plugin: PluginBuild) =>
    plugin.onStart(async () => {
      result = work((name, dir) => resolve(plugin, name, dir));
      await result.catch(() => {});
    });
  await build({
    stdin: { contents: '' },
    absWorkingDir: root,
    bundle: true,
    write: false,
    logLevel: 'silent',
    mainFields: ['browser', 'main', 'module'],
    resolveExtensions: ['.ts', '.tsx', '.js', '.jsx', '.mjs', '.cjs', '.coffee', '.json'],
    plugins: [{ name: 'resolver', setup }],
  });
  return result;
}

async function resolve(plugin: PluginBuild, name: string, resolveDir: string): ReturnType<Resolve> {
  // However a package is asked for, it is the same one of its builds that runs.
  for (const kind of ['require-call', 'import-statement'] as const) {
    const { path, namespace, external, errors } = await plugin.resolve(name, { kind, resolveDir });
    if (errors.length === 0 && !external) return namespace === 'file' && isAbsolute(path) && path;
  }
}
