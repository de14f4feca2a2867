import type { Json } from '../../../protocol/json';
import { applyPatch } from '../../../protocol/patch';
import type { Membership } from '../../contract';
import type { Priority } from '../line';
import { draftOf, type Ask, type News, type Spell } from './messages';
import type { RefreshCall, Shared } from './shared';

let lastSpell = 0;

/** Those who wait for the answer to one ask. */
interface Question extends Pick<Ask, 'priority' | 'call'> {
  waiters: (() => void)[];
}

/**
 * Takes the place of a channel's poller while another process polls, or may be about to.
 *
 * It hears only its present leader, who sends no value until a poll has worked that began after the first ask.
 * So a result never replaces a newer one, whatever the leases say and however late it comes.
 */
export class Follower {
  private leader?: { id: string; spell: number; membership: Membership };
  private asks = 0;
  /** As with polls, one is under way and at most one is queued. */
  private asked?: Question;
  private queued?: Question;
  private value: Json = null;
  /** What the channel has yet to be given. */
  private heard?: Pick<News, 'answered' | 'outcome'> & { isNew: boolean };
  private isTaking = false;

  constructor(
    private readonly name: string,
    private readonly channel: Shared,
    private readonly cannotTake: () => void,
  ) {}

  follow(id: string, membership: Membership): void {
    this.leader = { id, spell: ++lastSpell, membership };
    this.queued ??= { waiters: [] };
    this.ask();
  }

  follows(member: string, message?: Spell): boolean {
    return member === this.leader?.id && (!message || message.spell === this.leader.spell);
  }

  /** Those who wait go on waiting, for the next leader. */
  leave(): void {
    const { name, leader, asked, queued } = this;
    leader?.membership.send(leader.id, draftOf({ type: 'leave', name, spell: leader.spell }));
    this.queued = { waiters: [...(asked?.waiters ?? []), ...(queued?.waiters ?? [])] };
    this.leader = this.asked = this.heard = undefined;
    this.value = null;
  }

  stop(): void {
    this.leave();
    for (const resolve of this.queued!.waiters.splice(0)) resolve();
  }

  /** Resolves when the result of a poll that starts from now on has been taken, or at `stop`. */
  refresh(priority?: Priority, call?: RefreshCall): Promise<void> {
    // The leader has heard of that call too.
    if (call?.isRemote) return Promise.resolve();
    const question = (this.queued ??= { waiters: [], priority });
    if (priority !== question.priority) question.priority = 'urgent';
    // A poll for the latest of them serves them all.
    question.call = call?.id;
    const answered = new Promise<void>((resolve) => question.waiters.push(resolve));
    this.ask();
    return answered;
  }

  hear({ answered, outcome, updates }: News): void {
    for (const update of updates) {
      if ('patch' in update) this.value = applyPatch(this.value, update.patch);
      else if ('value' in update) this.value = update.value;
    }
    this.heard = { answered, outcome, isNew: updates.length > 0 || !!this.heard?.isNew };
    if (!this.isTaking) void this.take();
  }

  /** A big value takes a while. What comes meanwhile is then taken as one. */
  private async take(): Promise<void> {
    this.isTaking = true;
    while (this.heard) {
      const { leader, heard } = this;
      this.heard = undefined;
      const taken =
        !heard.outcome || (await this.channel.adopt(heard.outcome, heard.isNew ? this.value : undefined));
      if (leader !== this.leader) continue;
      if (!taken) this.cannotTake();
      else if (heard.answered === this.asks) this.answered();
    }
    this.isTaking = false;
  }

  private answered(): void {
    for (const resolve of this.asked?.waiters ?? []) resolve();
    this.asked = undefined;
    this.ask();
  }

  private ask(): void {
    const { name, leader, queued } = this;
    if (!leader || !queued || this.asked) return;
    [this.asked, this.queued] = [queued, undefined];
    const { priority, call } = queued;
    const ask: Ask = { type: 'ask', name, spell: leader.spell, ask: ++this.asks, priority, call };
    leader.membership.send(leader.id, draftOf(ask));
  }
}
