import { CodedError } from '../../protocol/error';
import { isObject } from '../../protocol/json';
import type { Held, LinkRequest } from '../../protocol/models';

const isToken = (value: unknown): boolean => typeof value === 'string' && value.length <= 64;

function isHeld(held: unknown): held is Held {
  return (
    isObject(held) &&
    isToken(held.epoch) &&
    isToken(held.fingerprint) &&
    Number.isSafeInteger(held.version) &&
    (held.version as number) >= 0
  );
}

/** A client's message, or a throw. */
export function parseRequest(payload: string): LinkRequest {
  const message: unknown = JSON.parse(payload);
  if (isObject(message) && Number.isSafeInteger(message.link)) {
    const { type, model, held, from, receipt } = message;
    if (type === 'unlink' || type === 'resync') return message as LinkRequest;
    if (type === 'confirm' && Number.isSafeInteger(receipt)) return message as LinkRequest;
    if (type === 'link' && typeof model === 'string' && (held === undefined || isHeld(held))) {
      if (from === undefined || Number.isSafeInteger(from)) return message as LinkRequest;
    }
  }
  throw new CodedError('BAD_FRAME', 'Not a message for models');
}
