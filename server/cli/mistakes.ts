import { relative } from 'node:path';
import { CodedError } from '../../protocol/error';
import { messageOf, printable } from '../app/errors';
import { syntaxErrorOf } from '../app/syntax';

interface NodeError extends NodeJS.ErrnoException {
  port?: number;
  requireStack?: string[];
}

/** The cause and the way out, for the mistakes where a stack would not help. */
function explain(error: unknown): string | undefined {
  if (error instanceof CodedError) return error.message;
  const { code, syscall, port, requireStack } = Object(error) as NodeError;
  if (syscall === 'listen' && port! > 0) {
    if (code === 'EADDRINUSE') return `Port ${port} is taken. Stop what listens on it, or choose another`;
    if (code === 'EACCES') return `This user may not listen on port ${port}. Choose one above 1023`;
  }
  if (code === 'ERR_SOCKET_BAD_PORT') return 'The port must be a number from 0 to 65535. Check PORT';
  if (code === 'MODULE_NOT_FOUND' || code === 'ERR_MODULE_NOT_FOUND') {
    const [cause] = messageOf(error).split('\n');
    const asker = requireStack?.length ? `, which ${relative('.', requireStack[0])} imports` : '';
    return `${cause}${asker}. ${/ '[\w@][^:]/.test(cause) ? 'Run npm install' : 'Check the path'}`;
  }
  return syntaxErrorOf(error, process.cwd());
}

/** Ends the process with one line for a usual mistake. Any other error is left to Node, or to the app. */
export function reportMistakes(): void {
  process.on('uncaughtExceptionMonitor', (error) => {
    const line = explain(error);
    if (!line || process.listenerCount('uncaughtException') > 0) return;
    console.error(`ss-angular: ${printable(line)}`);
    process.exit(1);
  });
}
