import { createHook } from 'node:async_hooks';

/** The timers that our own server code has made and that have not ended. */
export function watchTimers() {
  const timers = [];
  const init = (_id, type, _trigger, timer) => {
    const stack =
      type === 'Timeout' && new Error().stack.split('\n').filter((line) => !line.includes('(node:'))[2];
    if (stack && /dist[\\/]server/.test(stack)) timers.push([new WeakRef(timer), stack]);
  };
  const hook = createHook({ init }).enable();
  return {
    made: () => timers.length,
    left: () => timers.filter(([timer]) => timer.deref()?._destroyed === false).map(([, where]) => where),
    stop: () => hook.disable(),
  };
}
