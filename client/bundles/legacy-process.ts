// The `process` of SocketStream's pages, with the `env` that npm packages look for.
(globalThis as { process?: object }).process ??= {
  title: 'browser',
  env: {},
  cwd: () => '/',
  nextTick: (task: (...args: unknown[]) => void, ...args: unknown[]) => queueMicrotask(() => task(...args)),
};
