import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The built form of `client/bundles/<name>.ts`: one minified CommonJS module. */
export function readBundle(name: string): string {
  return readFileSync(join(__dirname, '../bundles', `${name}.js`), 'utf8');
}
