import { join } from 'node:path';
import { startApp } from 'ss-angular/testing';
import { folder } from '../support/folder.mjs';

/** The example, on a SQLite file of its own. */
export function startExample(env) {
  const options = {
    env: { ORDERS_DB: join(folder(), 'orders.db'), DATABASE_URL: '', ...env },
    timeout: 20_000,
  };
  return startApp(new URL('../../example/app.ts', import.meta.url), options);
}
