import { inspect } from 'node:util';
import type { Pool } from './driver';
import { putPoolFirst } from './precedence';
import { tapPool } from './tap';
import { Watch } from './watch';

export interface PostgresOptions {
  /**
   * A publication of yours, for a server without the `test_decoding` plugin or to keep other tables out of the
   * stream. A poll that reads a table outside it is woken by any commit.
   */
  publication?: string;
}

const publications = new WeakMap<object, string | undefined>();

function check(pool: Partial<Pool> | undefined, options: PostgresOptions): asserts pool is Pool {
  if (typeof pool?.connect !== 'function' || typeof pool.Client !== 'function' || !pool.options) {
    // Not `inspect`: what was given instead may hold a password.
    const given = pool?.constructor?.name ?? String(pool);
    throw new TypeError(`watchPostgres needs a Pool of the pg package, and was given ${given}`);
  }
  const { publication, ...unknown } = options;
  for (const name of Object.keys(unknown)) {
    throw new TypeError(`watchPostgres has no option ${inspect(name)}. Its only option is 'publication'`);
  }
  if (publication !== undefined && (typeof publication !== 'string' || publication === '')) {
    throw new TypeError(`The publication of watchPostgres must be a name, not ${inspect(publication)}`);
  }
  if (publications.has(pool) && publications.get(pool) !== publication) {
    throw new TypeError('This pool is watched already, with another publication');
  }
}

/**
 * Makes each channel whose poll reads through `pool` poll when what it read changes, and seldom otherwise.
 * Returns the same pool. `pool.end()` ends the watch too.
 *
 * @example
 * export const pool = watchPostgres(new Pool());
 */
export function watchPostgres<T extends { connect: unknown; query: unknown; totalCount: number }>(
  pool: T,
  options: PostgresOptions = {},
): T {
  const driver = pool as Partial<Pool>;
  check(driver, options);
  if (publications.has(pool)) return pool;
  publications.set(pool, options.publication);

  const watch = new Watch(driver, options.publication);
  const { end } = driver;
  putPoolFirst(driver, (error) => watch.giveWay(error));
  tapPool(driver, watch.trace);
  driver.end = (...args) => {
    watch.end();
    return end.apply(pool, args);
  };
  return pool;
}
