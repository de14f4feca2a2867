// The page's `require`. Every page pays for each byte of this file.

type Factory = (require: Require, module: object, exports: unknown, dirname: string, id: string) => void;
/** The file that each of a module's fixed imports means; `false` for one that browsers do without. */
type Links = Record<string, string | false>;

export interface Require {
  (name: string): unknown;
  resolve(name: string): string;
  /** `file` says which module this is, so that it runs once under any number of ids. */
  define(id: string, factory: Factory, file?: string, links?: Links): void;
  modules: Record<string, () => unknown>;
}

const modules: Require['modules'] = Object.create(null);
const files: Require['modules'] = Object.create(null);

function define(id: string, factory: Factory, file?: string, links?: Links): void {
  let module: { exports: unknown } | undefined;
  const load = () => {
    if (!module) {
      const dirname = id.replace(/\/?[^/]*$/, '') || '/';
      module = { exports: {} };
      try {
        factory.call(module.exports, createRequire(id, links), module, module.exports, dirname, id);
      } catch (error) {
        // Half of a module must not pass for the whole.
        module = undefined;
        throw error;
      }
    }
    return module.exports;
  };
  const shared = file ? (files[file] ??= load) : load;
  // A file that is here only because it is imported has no name of its own.
  if (id !== file) modules[id] = shared;
}

function resolveFrom(from: string, name: string): string {
  let path = name;
  if (/^(\.\.?(\/|$)|\/)/.test(name)) {
    const parts = name[0] === '/' ? [] : from.split('/').slice(1, -1);
    for (const part of name.split('/')) {
      if (part === '..') parts.pop();
      else if (part && part !== '.') parts.push(part);
    }
    path = `/${parts.join('/')}`;
  }
  const ids = Object.keys(modules);
  const withExtension = (stem: string) => ids.find((id) => id.replace(/\.\w+$/, '') === stem);
  const found =
    (modules[path] && path) ||
    withExtension(path) ||
    withExtension(path.replace(/\/?$/, '/index')) ||
    // SocketStream takes the first module that starts with the name, and old code leans on that.
    ids.find((id) => id.startsWith(path) && !/\.tsx?$/.test(id));
  if (found) return found;
  const way =
    name === 'ssAngular'
      ? "The server must call ss.responders.add(require('ss-angular'))"
      : "Add it to the client's code, or install it";
  const message = `Cannot find module '${name}' from '${from}'. ${way}`;
  throw Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' });
}

export function createRequire(from: string, links: Links = {}): Require {
  const resolve = (name: string) => resolveFrom(from, name);
  const require = (name: string) =>
    links[name] === false ? {} : (files[links[name]] ?? modules[resolve(name)])();
  return Object.assign(require, { resolve, define, modules });
}
