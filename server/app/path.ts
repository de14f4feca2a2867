import { relative, sep } from 'node:path';

/** A path as people, pages and module ids spell it, on any system. */
export function pathFrom(dir: string, file: string): string {
  return relative(dir, file).split(sep).join('/');
}
