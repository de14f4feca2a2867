import type { Log } from '../contract';

/** `ss.log`. Calling it is calling `info`; `debug` is silent until the app replaces it. */
export function createLog(): Log {
  const log: Log = Object.assign((...parts: unknown[]) => log.info(...parts), {
    debug: (): void => {},
    info: (...parts: unknown[]) => console.log(...parts),
    warn: (...parts: unknown[]) => console.warn(...parts),
    error: (...parts: unknown[]) => console.error(...parts),
  });
  return log;
}
