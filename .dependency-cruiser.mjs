// The floors of docs/architecture.md. Imports of types count too.

/** From the top. A floor may import from those below it. */
const FLOORS = [
  ['tools', 'server/(cli|testing)/'],
  ['entry points', 'server/(index|mounted|socketstream|old-socketstream|equipped-host|register)\\.ts'],
  ['inspector', 'server/inspector/'],
  ['ways in', 'server/(mount|host|push-model)/'],
  ['core', 'server/core/'],
  ['models', 'server/models/'],
  ['sources', 'server/sources/'],
  ['app files', 'server/app/'],
  ['basics', 'server/(contract|settings|budget|bundle)\\.ts'],
  ['diff', 'server/patch/'],
];

const rule = (name, from, to) => ({ name, severity: 'error', from, to });
const paths = (floors) => floors.map(([, path]) => `^${path}`);

export default {
  forbidden: [
    rule('no circles', {}, { circular: true }),
    ...FLOORS.slice(1).map(([name, path], below) =>
      rule(`${name}: no higher floor`, { path: `^${path}` }, { path: paths(FLOORS.slice(0, below + 1)) }),
    ),
    rule('every server file has a floor', { path: '^server/', pathNot: paths(FLOORS) }, {}),
    rule(
      'ways in know nothing of each other',
      { path: '^server/(mount|host|push-model)/' },
      { path: '^server/(mount|host|push-model)/', pathNot: '^server/$1/' },
    ),
    rule(
      'a mount has none of the host',
      { path: '^server/mounted\\.ts' },
      { path: '^server/host/', reachable: true },
    ),
    rule(
      'the diff does no I/O',
      { path: '^server/patch/' },
      { dependencyTypes: ['core'], pathNot: '^(buffer|crypto|util)' },
    ),
    rule(
      'the server has the client only as bundles',
      { path: '^server/', pathNot: '^server/testing/' },
      { path: '^client/' },
    ),
    rule('the client stands on the protocol alone', { path: '^client/' }, { path: '^server/' }),
    rule('the protocol needs neither side', { path: '^protocol/' }, { path: '^(server|client)/' }),
    rule('the protocol needs no Node', { path: '^protocol/' }, { dependencyTypes: ['core'] }),
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^(server/cli/template|dist)/' },
  },
};
