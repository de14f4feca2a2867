// Only for old apps. SocketStream gives these to every page. Here a page gets one if its code asks for it.

/** The package behind each module. */
export const PROVIDED = new Map([
  ['path', 'path-browserify'],
  ['eventemitter2', 'eventemitter2'],
]);

/** Code that may use the global `process`. */
export const USES_PROCESS = /\bprocess\.(nextTick|title|cwd|env)\b/;
