import type { Membership } from '../../contract';
import { LIVE, LOADING, type Outcome } from '../outcome';
import { draftOf, type Ask, type Leave, type News } from './messages';
import type { Shared } from './shared';

/** What one follower has been told. As for a link, nothing is queued: it is sent what it lacks when it can be. */
interface Reader {
  spell: number;
  answered: number;
  /** Absent until a poll that began after it came has worked. An earlier result may be older than its own. */
  version?: number;
  draft(): string | undefined;
}

/** Passes a channel's results on to the processes that follow it. */
export class Leader {
  private readonly readers = new Map<string, Reader>();

  constructor(
    private readonly name: string,
    private readonly channel: Shared,
    private readonly membership: Membership,
  ) {}

  /** `poll` resolves when a poll that serves the ask is over. */
  async answer(from: string, { spell, ask }: Ask, poll: Promise<void>): Promise<void> {
    const known = this.readers.get(from);
    const reader = known?.spell === spell ? known : this.welcome(from, spell);
    if (isTrouble(this.channel.outcome)) this.tell(from, reader);
    await poll;
    reader.answered = Math.max(reader.answered, ask);
    this.tell(from, reader);
  }

  tellAll(): void {
    for (const [to, reader] of this.readers) this.tell(to, reader);
  }

  dismiss(member: string, leave?: Leave): void {
    if (!leave || leave.spell === this.readers.get(member)?.spell) this.readers.delete(member);
  }

  /** The followers are told once the lease is free for one of them. */
  async resign(failing: boolean): Promise<void> {
    const { name, membership } = this;
    const readers = [...this.readers];
    this.readers.clear();
    await membership.release(name);
    for (const [to, { spell }] of readers)
      membership.send(to, draftOf({ type: 'resignation', name, spell, failing }));
  }

  private welcome(member: string, spell: number): Reader {
    const draft = (): string | undefined =>
      this.readers.get(member) === reader ? this.newsFor(reader) : undefined;
    const reader: Reader = { spell, answered: 0, draft };
    this.readers.set(member, reader);
    return reader;
  }

  private tell(to: string, reader: Reader): void {
    if (reader.answered > 0 && this.channel.outcome === LIVE) reader.version ??= 0;
    if (this.readers.get(to) === reader) this.membership.send(to, reader.draft);
  }

  /** The updates go as links get them, so they are not encoded again. */
  private newsFor(reader: Reader): string {
    const { history, outcome } = this.channel;
    const { spell, answered, version } = reader;
    const news: Omit<News, 'updates'> = { type: 'news', name: this.name, spell, answered };
    if (version !== undefined || isTrouble(outcome)) news.outcome = outcome;
    const updates = version === undefined ? [] : history.since(version).map(({ payload }) => payload);
    if (version !== undefined) reader.version = history.version;
    return `${JSON.stringify(news).slice(0, -1)},"updates":[${updates}]}`;
  }
}

function isTrouble(outcome: Outcome): boolean {
  return outcome !== LIVE && outcome !== LOADING;
}
