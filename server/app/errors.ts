import { inspect } from 'node:util';
import { CodedError, type Fault } from '../../protocol/error';

const MAX_QUOTED = 200;
const MAX_CAUSES = 3;

/** A client's text for a log line or message: short, and unable to start a line of its own. */
export function quoted(text: string): string {
  return printable(JSON.stringify(text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text));
}

export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Apps can throw anything. */
export function messageOf(error: unknown): string {
  if (typeof error === 'string') return error;
  const message: unknown = (error as Error | null | undefined)?.message;
  return typeof message === 'string' ? message : inspect(error);
}

/** The message on one line, since it may hold a client's text; then the stack, unless it is ours; then causes. */
export function describe(error: unknown, depth = 0): string {
  const message = printable(messageOf(error));
  if (!(error instanceof Error)) return message;
  const own = error instanceof CodedError ? message : `${error.name}: ${message}${framesOf(error)}`;
  if (error.cause === undefined || depth === MAX_CAUSES) return own;
  if (message.includes(messageOf(error.cause))) return own + framesOf(error.cause);
  return `${own}\nCaused by: ${describe(error.cause, depth + 1)}`;
}

/** As `describe`, without the stack and causes. */
export function headline(error: unknown): string {
  return describe(error).split('\n')[0];
}

export function framesOf(error: unknown): string {
  if (!(error instanceof Error) || typeof error.stack !== 'string') return '';
  const lines = error.stack.replace(error.message, '').split('\n');
  return lines
    .filter((line) => /^\s+at /.test(line))
    .map((line) => `\n${printable(line)}`)
    .join('');
}

/** Whether clients may see an app's own error messages, which can hold a query or a secret. */
export function showsCauses(env: string): boolean {
  return env === 'development' || env === 'test';
}

/** What a client is told of an error. One with `expose: true`, as in http-errors, is always shown. */
export function faultOf(error: unknown, env: string, code: string, subject: string): Fault {
  const stack = env === 'development' ? describe(error) : undefined;
  if (error instanceof CodedError) return { code: error.code, message: error.message, stack };
  const own = Object(error) as { expose?: unknown; code?: unknown };
  if (own.expose === true) {
    return { code: typeof own.code === 'string' ? own.code : code, message: messageOf(error), stack };
  }
  return {
    code,
    message: showsCauses(env) ? messageOf(error) : `${subject} failed. The server's log has the cause`,
    stack,
  };
}
