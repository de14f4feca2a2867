import { unwrapDefault } from '../app/default-export';
import { Folder, type Exports } from '../app/folder';
import type { App, OpenShelf, Place, Shelf } from '../contract';
import type { MountOptions } from './api';

const OPTIONS = { 'server/model': 'models', 'server/rpc': 'rpc', 'server/middleware': 'middleware' } as const;

/** The modules that `mount` was given, before those of its `root`. One that is given and bad throws. */
export function shelvesOf(app: App, options: MountOptions): OpenShelf {
  return <T>(place: Place, read: (exports: Exports, name: string, file: string) => T): Shelf<T> => {
    const option = OPTIONS[place];
    const given = new Map<string, T>();
    for (const [name, exports] of Object.entries(options[option] ?? {})) {
      given.set(name, read(Object(unwrapDefault(exports)), name, `mount()'s ${option}.${name}`));
    }
    const folder = options.root === undefined ? undefined : new Folder(app, place, read);
    return {
      place: folder ? folder.place : `mount()'s ${option}`,
      ready: folder?.ready ?? Promise.resolve(),
      get: (name) => given.get(name) ?? folder?.get(name),
      *[Symbol.iterator]() {
        yield* folder ?? [];
        yield* given;
      },
      watch: async (onChange) => folder?.watch(onChange),
      close: async () => folder?.close(),
    };
  };
}
