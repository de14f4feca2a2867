import { CodedError } from '../../protocol/error';
import { fingerprint } from '../../protocol/fingerprint';
import type { Json } from '../../protocol/json';
import type { Held, LinkNews, LinkRequest, Update } from '../../protocol/models';
import { applyPatch } from '../../protocol/patch';
import { Timer } from '../../protocol/timer';
import type { LinkState } from './link';
import { HOLD_MS, ModelFeed } from './model-feed';
import { cook } from './recipe';

/** The first wait before a link that was refused for want of memory is asked for again. */
const RETRY_MS = 5000;

/** The client's copy of one channel's value, shared by all of its links to that model and where. */
export class Copy {
  readonly feed: ModelFeed;
  private epoch = '';
  /** 0 while waiting for a whole value. */
  private version = 0;
  private guarded?: true;
  private pending?: { at: number; state: Partial<LinkState<Json>> };
  /** Whether the server knows `confirm`; undefined until it has attached this copy. */
  private confirms?: boolean;
  /** Those who wait for a receipt, by its number. */
  private readonly awaited = new Map<number, () => void>();
  private lastReceipt = 0;
  private readonly retry = new Timer();
  private refusals = 0;

  constructor(
    readonly id: number,
    readonly model: string,
    readonly where: Json | undefined,
    private readonly send: (request: LinkRequest) => void,
    private readonly requestAgain: () => void,
    onIdle: () => void,
  ) {
    const end = (): void => {
      this.retry.clear();
      onIdle();
    };
    this.feed = new ModelFeed(end, (done) => {
      this.awaited.set(++this.lastReceipt, done);
      this.askForReceipt();
    });
  }

  /** Lets the server send only what this copy lacks. */
  get held(): Held | undefined {
    const value = this.feed.actual;
    if (value === undefined) return undefined;
    return { epoch: this.epoch, version: this.version, fingerprint: fingerprint(JSON.stringify(value)) };
  }

  hear({ status, error, attach, at }: LinkNews): void {
    const cleared = status === 'loading' || status === 'denied';
    const state = { status, error: error && CodedError.from(error), ...(cleared && { value: undefined }) };

    if (attach) {
      ({ epoch: this.epoch, version: this.version, guarded: this.guarded } = attach);
      this.confirms = !!attach.confirms;
      this.feed.set({ key: attach.keys ?? attach.key });
      // The value that the server builds on has been dropped since it was asked.
      if (this.version && this.feed.actual === undefined) {
        at ??= this.version;
        this.lose();
      }
    }
    if (status === 'live') this.refusals = 0;
    this.retry.clear();
    // The server retries a link by itself only if it had the room to keep it.
    if (error?.code === 'MEMORY_LIMIT' && this.confirms === undefined)
      this.retry.set(RETRY_MS * 2 ** this.refusals++, this.requestAgain);
    this.pending = at ? { at, state } : undefined;
    // The server forgets the question with the socket, and with the channel.
    if (status === 'live') this.askForReceipt();
    if (!at) this.feed.set(state);
  }

  confirmed(receipt: number): void {
    for (const [number, done] of this.awaited) if (number <= receipt && this.awaited.delete(number)) done();
  }

  /** The server's value, if it is at this version. */
  valueAt(version: number): Json | undefined {
    return version === this.version ? this.feed.actual : undefined;
  }

  /** `base` is the value that a recipe starts from. */
  apply(update: Update, bytes: number, base: Json | undefined): void {
    let value: Json;
    if ('value' in update) value = update.value;
    else if ('recipe' in update) {
      if (base === undefined) return this.lose();
      value = cook(update.recipe, base);
    } else if (this.version === 0) return;
    else if (update.v !== this.version + 1) return this.lose();
    else {
      try {
        value = applyPatch(this.feed.actual as Json, update.patch);
      } catch {
        return this.lose();
      }
    }
    this.version = update.v;
    const due = this.pending && this.pending.at <= update.v ? this.pending.state : undefined;
    if (due) this.pending = undefined;
    this.feed.set({ ...due, value, bytes: this.feed.state.bytes + bytes });
  }

  /** The socket has gone. */
  interrupt(error: CodedError): void {
    const { status } = this.feed.state;
    this.pending = this.confirms = undefined;
    this.retry.clear();
    if (status === 'live' || status === 'stale') this.feed.set({ status: 'stale', error });
    if (status === 'loading' && /^(CLOSED|HANDSHAKE_REFUSED)$/.test(error.code))
      this.feed.set({ status: 'failed', error });
  }

  /** Whether it may be for one login only, and no server follows it that would say when that ends. */
  get isUnattended(): boolean {
    return !!this.guarded && this.confirms === undefined;
  }

  /** Drops the value, for a new request to take the place of the last. */
  reset(): void {
    this.confirms = undefined;
    this.hear({ link: this.id, status: 'loading' });
  }

  private askForReceipt(): void {
    const { lastReceipt: receipt, confirms } = this;
    if (this.awaited.size === 0) return;
    if (confirms) this.send({ type: 'confirm', link: this.id, receipt });
    // An older server cannot say, but has most likely polled by then.
    if (confirms === false) setTimeout(() => this.confirmed(receipt), HOLD_MS);
  }

  /** An update does not fit this copy, which now needs the whole value. */
  private lose(): void {
    this.version = 0;
    this.send({ type: 'resync', link: this.id });
  }
}
