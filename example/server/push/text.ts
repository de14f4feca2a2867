import { ErrorResponse } from 'ss-angular/push-model';

export const NAME_LENGTH = 24;
export const TEXT_LENGTH = 500;

/** The error for a param that is not text of a fitting length. Any client can call a push model with anything. */
export function refuse(text: unknown, maxLength: number): ErrorResponse | undefined {
  if (typeof text === 'string' && text.trim() && text.length <= maxLength) return undefined;
  return new ErrorResponse(400, `Write between 1 and ${maxLength} characters`);
}
