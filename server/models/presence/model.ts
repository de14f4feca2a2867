import { createHash } from 'node:crypto';
import { CodedError } from '../../../protocol/error';
import { byteLength, encode } from '../../../protocol/json';
import { userNamed } from '../../app/user';
import type { Model, ModelSettings, Pass, Surroundings, Where } from '../model';
import { plainModel, type Use } from '../plain-model';

/** The second argument of `presence`. */
export interface PresenceContext<UserId = string, Session = Record<string, unknown>> {
  userId: UserId;
  session: Session;
}

export type RowMaker = (where: unknown, context: PresenceContext<unknown, unknown>) => unknown;

/** Every process keeps each link's row, and every member is sent it. */
const MAX_ROW_BYTES = 4096;

/** Wheres that a schema makes equal are one room. The key is short, since every process keeps it too. */
function roomOf(model: string, { text, checkedText = text }: Where): string {
  return createHash('sha256').update(`${model}\n${checkedText}`).digest('base64url');
}

function textOf(row: unknown, file: string): string {
  const text: string | undefined = encode(row);
  if (text === undefined) {
    throw new CodedError(
      'BAD_MODEL',
      `presence of ${file} must return the user's row, or null to only watch`,
    );
  }
  if (byteLength(text) <= MAX_ROW_BYTES) return text;
  throw new CodedError('RESULT_TOO_BIG', `A row of ${file} may have at most ${MAX_ROW_BYTES} bytes as JSON`);
}

/** A model that exports `presence`. Its poll reads a room, and runs when that has changed. */
export function presenceModel(
  settings: ModelSettings,
  { makeRow, use }: { makeRow: RowMaker; use: Use[] },
  surroundings: Surroundings,
): Model {
  const { name, file } = settings;
  const { presence } = surroundings;
  if (!presence) {
    throw new CodedError(
      'NEEDS_HOST',
      `${file} exports presence, but SocketStream's own host does not tell when a user leaves. Use ss-angular/socketstream`,
    );
  }
  const members = (where: Where) => presence.list(roomOf(name, where));
  const model = plainModel(
    { ...settings, pollFreq: Infinity, maxInterval: undefined },
    {
      share: 'all',
      use: use[0]?.[0] === 'session' ? use : [['session'], ...use],
      poll: ({ where, give, fail }) => void members(where).then(give, fail),
    },
    surroundings,
  );

  async function memberOf(where: Where, { asker, request, userId }: Pass) {
    const user = userNamed(userId);
    if (user === undefined) return undefined;
    const row = await makeRow(where.read(), { userId, session: request?.session });
    if (row === null || row === false) return undefined;
    return { user, sessionId: asker.sessionId, row: textOf(row, file) };
  }

  presence.start();
  return {
    ...model,
    members,
    async admit(asker, where) {
      const pass = await model.admit(asker, where);
      return {
        ...pass,
        claim: { room: roomOf(name, where), payer: asker, member: await memberOf(where, pass) },
      };
    },
  };
}
