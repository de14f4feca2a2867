import type { Payer } from '../budget';
import type { Neighbourly } from './cadence';

/** A link, as its channel sees it. */
export interface Member extends Neighbourly {
  /** The channel has a new version or outcome. */
  sync(): void;
  /** Passes the link's middleware again, and holds back its updates meanwhile. */
  check(): void;
  /** The channel has been refreshed, perhaps by an action that has yet to answer this link's client. */
  refreshed(): void;
  /** Resolves once no check holds back its updates. */
  readonly checked: Promise<void> | undefined;
}

/** A channel's links, each with its client. */
export class Roster extends Map<Member, Payer> {
  private checkedEachPoll?: Set<Member>;
  /** The only links that a refresh has to look at. */
  private laggards?: Set<Member>;

  /** Resolves once the checks that hold back its links' updates now are over. */
  get checked(): Promise<unknown> {
    return Promise.all([...(this.laggards ?? [])].flatMap((link) => link.checked ?? []));
  }

  override delete(link: Member): boolean {
    this.checkedEachPoll?.delete(link);
    this.noteLag(link, false);
    return super.delete(link);
  }

  checkAtEachPoll(link: Member): void {
    (this.checkedEachPoll ??= new Set()).add(link);
  }

  /** Whether a link's updates are held back, by a check or in its outbox. */
  noteLag(link: Member, lags: boolean): void {
    if (lags) (this.laggards ??= new Set()).add(link);
    else if (this.laggards?.delete(link) && this.laggards.size === 0) this.laggards = undefined;
  }

  /** For each poll, wherever it runs. */
  check(): void {
    for (const link of this.checkedEachPoll ?? []) link.check();
  }

  sync(): void {
    for (const link of this.keys()) link.sync();
  }

  refreshed(): void {
    for (const link of this.laggards ?? []) link.refreshed();
  }
}
