import type { IncomingMessage } from 'node:http';
import { CodedError } from '../../../protocol/error';
import { nestsDeeperThan } from '../../../protocol/json';
import type { Payer } from '../../budget';
import type { SocketLimits } from '../socket/limits';
import type { Runner } from './runner';

export const badRequest = (message: string): CodedError => new CodedError('BAD_REQUEST', message);

/** What has arrived counts as a running call's memory, since a client may send most of a body and then wait. */
function readBody(request: IncomingMessage, most: number, runner: Runner, payer: Payer): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  let take!: (chunk: Buffer) => void;
  const checkSize = (bytes: number): void => {
    if (bytes > most)
      throw runner.refusal('MESSAGE_TOO_BIG', `The server takes at most ${most} bytes in a body`);
  };
  const reading = new Promise<Buffer>((resolve, reject) => {
    const cutShort = (): void => reject(badRequest('The body was cut short'));
    take = (chunk) => {
      try {
        checkSize(size + chunk.length);
        runner.checkMemory(payer, chunk.length);
      } catch (refusal) {
        return reject(refusal);
      }
      chunks.push(chunk);
      size += chunk.length;
      runner.memory.charge(payer, chunk.length);
    };
    if (request.destroyed) return cutShort();
    checkSize(Number(request.headers['content-length']));
    request.on('data', take).on('error', cutShort).on('close', cutShort);
    request.on('end', () => resolve(Buffer.concat(chunks)));
  });
  return reading.finally(() => {
    // The rest flows by. To close the connection on it could cost the client our answer.
    request.off('data', take).resume();
    runner.memory.charge(payer, -size);
    chunks.length = 0;
  });
}

/** The list of arguments in a request's body, and its text. No body is an empty list. */
export async function readArguments(
  request: IncomingMessage,
  { messageBytes, nesting }: SocketLimits,
  runner: Runner,
  payer: Payer,
): Promise<[params: unknown[], text: string]> {
  // No form can send this type, and no script of another origin without asking first.
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? ''))
    throw badRequest('Send the header Content-Type: application/json');
  const body = await readBody(request, messageBytes, runner, payer);
  const notList = (): CodedError => badRequest('The body must be a JSON list of arguments, such as [7]');
  let text: string;
  let params: unknown;
  try {
    text = new TextDecoder('utf-8', { fatal: true }).decode(body) || '[]';
    if (!nestsDeeperThan(text, nesting)) params = JSON.parse(text);
  } catch {
    throw notList();
  }
  if (params === undefined)
    throw runner.refusal('TOO_DEEP', `The server takes at most ${nesting} levels of nesting in a body`);
  if (!Array.isArray(params)) throw notList();
  return [params, text];
}
