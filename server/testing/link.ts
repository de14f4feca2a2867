import { inspect } from 'node:util';
import type { LinkStatus, ModelLink } from 'ss-angular/client';
import { wait } from './wait';

/**
 * A link that a spec can wait on. A wait for a value rejects at once if the link is denied or has failed.
 *
 * @example
 * const orders = ann.linkModel('orders', { state: 'open' });
 * expect(await orders.next()).toHaveSize(3);
 */
export interface TestLink<T = unknown> extends ModelLink<T> {
  /** The newest value that no wait has returned yet. One that arrived before this call counts. */
  next(): Promise<T>;
  /** The first value that passes `test`, starting with the present one. */
  until(test: (value: T) => unknown): Promise<T>;
  /** Resolves when the link has this status. */
  untilStatus(status: LinkStatus): Promise<void>;
}

const brief = (value: unknown): string =>
  inspect(value, { breakLength: Infinity, compact: true, maxArrayLength: 5, maxStringLength: 80 });

export function addWaits<T>(link: ModelLink<T>, model: string, where: unknown, timeout: number): TestLink<T> {
  const name = where === undefined ? `the model ${model}` : `the model ${model} where ${brief(where)}`;
  const status = (): string => `${link.status}${link.error ? ` (${link.error.message})` : ''}`;
  let returned: T | undefined;

  function watch(awaited: string, isDone: () => unknown): Promise<void> {
    const explain = (): string => `${awaited}. The link is ${status()}, and holds ${brief(link.value)}`;
    return wait<void>(timeout, explain, (resolve, reject) => {
      const check = (): void => {
        try {
          if (isDone()) resolve();
        } catch (error) {
          reject(error);
        }
      };
      check();
      return link.subscribe(check);
    });
  }

  async function valueThat(awaited: string, test: (value: T) => unknown): Promise<T> {
    let found: T | undefined;
    await watch(awaited, () => {
      if (link.status === 'denied' || link.status === 'failed') {
        const error = new Error(`The link to ${name} is ${status()}`, { cause: link.error });
        throw Object.assign(error, { code: link.error?.code });
      }
      if (found === undefined && link.value !== undefined && test(link.value)) returned = found = link.value;
      return found !== undefined;
    });
    return found as T;
  }

  return Object.assign(link, {
    next: () => valueThat(`the next value of ${name}`, (value) => value !== returned),
    until: (test: (value: T) => unknown) => valueThat(`a value of ${name} that passes ${test}`, test),
    untilStatus: (wanted: LinkStatus) => watch(`${name} to be ${wanted}`, () => link.status === wanted),
  });
}
