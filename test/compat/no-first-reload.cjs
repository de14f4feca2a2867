// SocketStream takes the files that it finds at its start for new ones, and reloads any page that is open by then.
const Module = require('node:module');

const { _load: load } = Module;
Module._load = function (request, ...rest) {
  const loaded = load.call(this, request, ...rest);
  if (request !== 'chokidar') return loaded;
  return { ...loaded, watch: (paths, options) => loaded.watch(paths, { ...options, ignoreInitial: true }) };
};
