import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Exports } from '../../app/folder';
import type { Model } from '../model';

/**
 * Tells one version of a model from another, by its file, where it has one, and by its functions. What they
 * import cannot be seen from here, which is what the setting `release` is for.
 */
export function editionOf(
  { file, pollFreq }: Model,
  { poll, pollMany, make }: Exports,
  root: string,
): string {
  const path = join(root, file);
  return createHash('sha256')
    .update(existsSync(path) ? readFileSync(path) : '')
    .update([pollFreq, poll, pollMany, make].join('\n'))
    .digest('base64url');
}
