import type { App } from '../../contract';

/**
 * In SocketStream, packing also keeps the process up after an uncaught exception, unless the app has its
 * own listener. Old apps throw from callbacks and count on it. Returns what undoes it.
 */
export function surviveExceptions(app: App): () => void {
  const listener = (error: NodeJS.ErrnoException) => {
    app.log.error('Uncaught exception:', error);
    // A server that could not listen has nothing to stay up for.
    if (error?.syscall === 'listen') process.exit(1);
  };
  if (process.listenerCount('uncaughtException') === 0) process.on('uncaughtException', listener);
  return () => process.off('uncaughtException', listener);
}
