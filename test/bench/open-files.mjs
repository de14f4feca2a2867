import { execSync } from 'node:child_process';

/** What a process has open besides its clients' sockets. */
export const SPARE_FILES = 200;

/** Node has raised its own limit as far as the system lets it, and a shell inherits that. */
export function fileLimit() {
  if (process.platform === 'win32') return Infinity;
  return Number(execSync('ulimit -n', { encoding: 'utf8' })) || Infinity;
}
