// Only for old apps.

/** Makes each of these members of `ss` throw when it is read, with its path and what to do instead. */
export function refuse(ss: object, advice: Record<string, string>): void {
  for (const [path, way] of Object.entries(advice)) {
    const names = path.split('.');
    const owner = names.slice(0, -1).reduce((owner, name): object => Reflect.get(owner, name), ss);
    Object.defineProperty(owner, names.at(-1)!, {
      // `startApp` empties `ss` for the next app.
      configurable: true,
      get() {
        throw new Error(`ss.${path} is not supported. ${way}`);
      },
    });
  }
}

export const STARTED = 'Remove the call: ss.start(server) does it';
