import { isObject } from '../../protocol/json';
import { type TokenAnswer } from '../../protocol/socket';
import { Timer } from '../../protocol/timer';
import { textBytes } from '../budget';
import { baggage } from '../core/socket/baggage';
import { SOCKET_ROOM } from '../core/socket/limits';
import { systemFrame, type Visitor } from '../core/socket/visitor';

const ASK = systemFrame({ type: 'identify' });

/** Every socket keeps its token, so a message's own limit would be too generous. */
const MAX_LENGTH = 64 << 10;
/** A token of up to this length is taken however full the server is. */
const USUAL_LENGTH = 2 << 10;

function parse(payload: string): TokenAnswer | undefined {
  try {
    const answer: unknown = JSON.parse(payload);
    if (!isObject(answer) || answer.type !== 'token') return undefined;
    const { token = '' } = answer;
    return typeof token === 'string' && token.length <= MAX_LENGTH
      ? (answer as unknown as TokenAnswer)
      : undefined;
  } catch {
    return undefined;
  }
}

/** One client's token. The server asks for it, so a client needs no clock and cannot set off checks at will. */
export class Token {
  value?: string;
  /** Whether the client gave a token, or tried to. */
  wasMeant = false;
  private unanswered = 0;
  private listener = (): void => {};
  private readonly patience = new Timer();

  constructor(
    private readonly visitor: Visitor,
    private readonly timeout: number,
  ) {
    visitor.onSystem = (payload) => this.hear(parse(payload));
  }

  /** `listener` is also called when no answer has come in time. */
  onAnswer(listener: () => void): void {
    this.listener = listener;
  }

  ask(): void {
    this.unanswered++;
    this.visitor.peer.send(ASK);
    this.patience.set(this.timeout, () => this.take({ type: 'token', failed: true }));
  }

  close(): void {
    this.patience.clear();
    this.keep(undefined);
  }

  private keep(token: string | undefined): void {
    baggage.bytes += textBytes(token ?? '') - textBytes(this.value ?? '');
    this.value = token;
  }

  /** Sockets that came in light could otherwise all grow heavy afterwards. */
  private hasRoomFor({ token = '' }: TokenAnswer): boolean {
    return token.length <= Math.max(USUAL_LENGTH, this.value?.length ?? 0) || baggage.bytes < SOCKET_ROOM;
  }

  private hear(answer: TokenAnswer | undefined): void {
    if (!answer || this.unanswered-- === 0) this.visitor.peer.refuse('BAD_FRAME');
    else if (!this.hasRoomFor(answer)) this.visitor.peer.refuse('TOO_MANY_SOCKETS');
    else this.take(answer);
  }

  /** A client that could not get a new token goes on with the old one, for as long as that lasts. */
  private take({ token, failed }: TokenAnswer): void {
    this.patience.clear();
    if (!failed) this.keep(token);
    this.wasMeant = !!(failed || token);
    this.listener();
  }
}
