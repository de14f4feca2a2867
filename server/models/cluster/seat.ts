import { Timer } from '../../../protocol/timer';
import type { Membership } from '../../contract';
import type { Priority } from '../line';
import { LIVE } from '../outcome';
import { Follower } from './follower';
import { Leader } from './leader';
import { draftOf, type Ask, type Message } from './messages';
import type { RefreshCall, Shared } from './shared';

/** How long a channel polls alone before it tries the cluster again. It doubles while the tries come to nothing. */
const RETRY_MS = 1000;
const MAX_RETRY_MS = 30_000;
/** A try came to nothing if the channel is alone again this soon. */
const FUTILE_MS = 10_000;
/** One failure may be chance. After this many in a row, another process may do better. */
const MOST_FAILURES = 2;
/** A poll that is slow counts as hung if the one before took less than this. */
const QUICK_MS = 1000;

/** What a seat needs of its process. */
export interface Hall {
  /** Absent while Redis cannot be used. */
  readonly membership: Membership | undefined;
  vacate(name: string): void;
}

/**
 * One channel's place in the cluster, which decides who polls it. With a `leader` this process polls for all, with
 * a `follower` it does not poll, and with neither it polls alone. That is the way out of every trouble.
 */
export class Seat {
  private leader?: Leader;
  private follower?: Follower;
  /** While the lease is being claimed. Another process may know the outcome first, and ask already. */
  private election?: { asks: [from: string, ask: Ask][] };
  private lastCall?: { id: string; polled: Promise<void> };
  private failures = 0;
  private wasQuick = false;
  private lastRetry = { at: -Infinity, waitMs: 0 };
  private readonly retry = new Timer();

  constructor(
    private readonly name: string,
    private readonly channel: Shared,
    private readonly hall: Hall,
  ) {}

  get role(): 'leader' | 'follower' | 'alone' {
    return this.leader ? 'leader' : this.follower ? 'follower' : 'alone';
  }

  start(): void {
    this.follower = this.newFollower();
    this.elect();
  }

  stop(): void {
    this.withdraw();
    this.follower?.stop();
    this.follower = undefined;
    this.hall.vacate(this.name);
  }

  /** Resolves when a poll that starts from now on, on whichever process, has reached the channel. */
  async refresh(priority?: Priority, call?: RefreshCall): Promise<void> {
    const { follower } = this;
    await (follower ? follower.refresh(priority, call) : this.poll(priority, call?.id));
    if (follower !== this.follower) await this.refresh(priority);
  }

  /** The channel has a new version or outcome. */
  announced(): void {
    const { status, error } = this.channel.outcome;
    const isHung = error?.code === 'POLL_SLOW' && this.wasQuick;
    // What fails or denies a link may be this process's own, such as a lack of memory.
    if (isHung || status === 'failed' || status === 'denied') this.giveUp();
    else this.leader?.tellAll();
  }

  polled(ms: number, worked: boolean): void {
    this.wasQuick = ms < QUICK_MS;
    this.failures = worked ? 0 : this.failures + 1;
    if (this.failures >= MOST_FAILURES) this.giveUp();
    // The followers' links pass their middleware at each poll too.
    else if (this.channel.model.recheck === 'each poll') this.leader?.tellAll();
    if (worked && this.role === 'alone' && !this.election) this.electSoon();
  }

  hear(from: string, message: Message): void {
    if (message.type === 'ask') return this.asked(from, message);
    if (message.type === 'leave') return this.leader?.dismiss(from, message);
    if (!this.follower?.follows(from, message)) return;
    if (message.type === 'news') this.follower.hear(message);
    else if (message.failing) this.goAlone();
    else this.elect(from);
  }

  lost(member: string): void {
    this.leader?.dismiss(member);
    if (this.follower?.follows(member)) this.elect(member);
  }

  /** What was agreed no longer holds: the process has left the cluster or come back, or has lost this lease. */
  review(): void {
    if (this.failures === 0) this.elect();
    else this.goAlone();
  }

  /** `suspect` has just let this channel down. If it still has the lease, to wait for it again would be rash. */
  private elect(suspect?: string): void {
    const { membership } = this.hall;
    if (!membership) return this.goAlone();
    this.withdraw();
    const election: Seat['election'] = (this.election = { asks: [] });
    const decide = (holder: string | undefined): void => {
      if (this.election !== election) return;
      this.election = undefined;
      if (holder === membership.id) this.lead(membership);
      else if (holder && holder !== suspect) this.follow(holder, membership);
      else this.pollHere();
      if (this.role === 'alone') this.electSoon();
      for (const [from, ask] of election.asks) this.asked(from, ask);
    };
    membership.claim(this.name).then(decide, () => decide(undefined));
  }

  private electSoon(): void {
    if (this.retry.running || !this.hall.membership) return;
    const { at, waitMs: lastMs } = this.lastRetry;
    const waitMs = Date.now() - at < FUTILE_MS ? Math.min(2 * lastMs, MAX_RETRY_MS) : RETRY_MS;
    this.lastRetry = { at: Date.now() + waitMs, waitMs };
    this.retry.set(waitMs, () => (this.channel.outcome === LIVE ? this.elect() : this.retry.clear()));
  }

  private lead(membership: Membership): void {
    this.leader = new Leader(this.name, this.channel, membership);
    this.pollHere();
  }

  private follow(leader: string, membership: Membership): void {
    if (!this.follower) this.channel.stopPolling();
    this.lastCall = undefined;
    this.failures = 0;
    (this.follower ??= this.newFollower()).follow(leader, membership);
  }

  private newFollower(): Follower {
    return new Follower(this.name, this.channel, () => this.goAlone());
  }

  private giveUp(): void {
    if (this.leader) this.withdraw(true);
  }

  private goAlone(): void {
    this.withdraw();
    this.pollHere();
  }

  private pollHere(): void {
    const { follower } = this;
    if (!follower) return;
    this.follower = undefined;
    follower.stop();
    this.channel.startPolling();
  }

  /** Ends all that this seat has to do with other processes. */
  private withdraw(failing = false): void {
    const { leader, election } = this;
    this.leader = this.election = undefined;
    this.retry.clear();
    this.follower?.leave();
    void leader?.resign(failing);
    if (election) void this.hall.membership?.release(this.name);
    for (const [from, ask] of election?.asks ?? []) this.asked(from, ask);
  }

  private asked(from: string, ask: Ask): void {
    if (this.leader) void this.leader.answer(from, ask, this.poll(ask.priority, ask.call));
    else if (this.election) this.election.asks.push([from, ask]);
    else refuse(from, ask, this.hall.membership);
  }

  /** A leader hears of a follower's refresh twice, as a signal and as an ask, and polls once. */
  private poll(priority: Priority | undefined, call: string | undefined): Promise<void> {
    if (call && call === this.lastCall?.id) return this.lastCall.polled;
    const polled = this.channel.pollAgain(priority);
    if (call) this.lastCall = { id: call, polled };
    return polled;
  }
}

export function refuse(from: string, { name, spell }: Ask, membership: Membership | undefined): void {
  membership?.send(from, draftOf({ type: 'resignation', name, spell }));
}
