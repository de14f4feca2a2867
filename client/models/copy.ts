import { CodedError } from '../../protocol/error';
import { fingerprint } from '../../protocol/fingerprint';
import type { Json } from '../../protocol/json';
import type { Held, LinkNews, Update } from '../../protocol/models';
import { Feed, type LinkState } from './link';
import { applyPatch } from './patch';

/** The client's copy of one channel's value, shared by all of its links to that model and where. */
export class Copy {
  readonly feed: Feed<Json>;
  private epoch = '';
  /** 0 while waiting for a whole value. */
  private version = 0;
  private guarded?: true;
  private pending?: { at: number; state: Partial<LinkState<Json>> };

  constructor(
    readonly id: number,
    readonly model: string,
    readonly where: Json | undefined,
    onIdle: () => void,
  ) {
    this.feed = new Feed(onIdle);
  }

  /** Lets the server send only what this copy lacks. */
  get held(): Held | undefined {
    const { value } = this.feed.state;
    if (value === undefined) return undefined;
    return { epoch: this.epoch, version: this.version, fingerprint: fingerprint(JSON.stringify(value)) };
  }

  hear({ status, error, attach, at }: LinkNews): void {
    const cleared = status === 'loading' || status === 'denied';
    const state = { status, error: error && CodedError.from(error), ...(cleared && { value: undefined }) };

    if (attach) {
      ({ epoch: this.epoch, version: this.version, guarded: this.guarded } = attach);
      this.feed.set({ key: attach.key });
    }
    this.pending = at ? { at, state } : undefined;
    if (!at) this.feed.set(state);
  }

  /** False if the update does not fit this copy, which then needs the whole value. */
  apply(update: Update, bytes: number): boolean {
    let value: Json;
    if ('value' in update) value = update.value;
    else if (this.version === 0) return true;
    else if (update.v !== this.version + 1) return this.lose();
    else {
      try {
        value = applyPatch(this.feed.state.value as Json, update.patch);
      } catch {
        return this.lose();
      }
    }
    this.version = update.v;
    const due = this.pending && this.pending.at <= update.v ? this.pending.state : undefined;
    if (due) this.pending = undefined;
    this.feed.set({ ...due, value, bytes: this.feed.state.bytes + bytes });
    return true;
  }

  /** The socket has gone. */
  interrupt(error: CodedError): void {
    const { status } = this.feed.state;
    this.pending = undefined;
    if (status === 'live' || status === 'stale') this.feed.set({ status: 'stale', error });
    if (status === 'loading' && error.code === 'CLOSED') this.feed.set({ status: 'failed', error });
  }

  /** The login ended while the socket was away, so no server will say that this copy must go. */
  signOut(): void {
    if (this.guarded) this.hear({ link: this.id, status: 'loading' });
  }

  private lose(): false {
    this.version = 0;
    return false;
  }
}
