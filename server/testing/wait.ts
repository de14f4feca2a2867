import { CodedError } from '../../protocol/error';

/**
 * Waits for what `listen` reports, and then calls the function that it returned. `awaited` is asked only when
 * time runs out, so it can say how things stand by then.
 */
export async function wait<T>(
  timeout: number,
  awaited: () => string,
  listen: (resolve: (value: T) => void, reject: (error: unknown) => void) => (() => unknown) | void,
): Promise<T> {
  // Made now, so that its stack names the spec that waited.
  const late = new CodedError('TIMEOUT', '');
  let timer: NodeJS.Timeout | undefined;
  let stopListening: (() => unknown) | void = undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      timer = setTimeout(() => {
        late.message = `Waited ${timeout} ms for ${awaited()}`;
        late.stack = late.stack?.replace(/^.*/, () => `Error: ${late.message}`);
        reject(late);
      }, timeout);
      stopListening = listen(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    (stopListening as (() => unknown) | undefined)?.();
  }
}
