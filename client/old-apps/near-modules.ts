// Only for the pages of SocketStream 0.4 and 0.5 apps. In a module of theirs, `/name` means `./name`.
import type { Require } from '../assets/require';

function near(require: Require): Require {
  function find(name: string): string {
    try {
      return name.startsWith('/') ? require.resolve(`.${name}`) : name;
    } catch {
      // Code that came by `ss.load.code` is named from its own folder.
      return name;
    }
  }
  const resolve = (name: string): string => require.resolve(find(name));
  return Object.assign((name: string) => require(find(name)), require, { resolve });
}

export function preferNearModules(page: Require): void {
  const { define } = page;
  page.define = (id, factory, ...rest) =>
    define(
      id,
      function (this: unknown, require, ...args) {
        factory.call(this, near(require), ...args);
      },
      ...rest,
    );
}
