import type { ClusterListener, Membership } from '../../contract';
import { Conversation, type Draft, type Envelope } from './conversation';
import type { Leases } from './leases';

/** Beats and not a deadline: a process that was itself stalled must not blame the others. */
const SILENT_BEATS = 6;

/** What a member needs of its process. */
export interface Home {
  listener: ClusterListener;
  publish(to: string, text: string): Promise<unknown>;
  /** It has a lease, and hears what is sent to it. */
  arrived(): void;
  failed(cause: unknown): void;
}

/**
 * One unbroken stay of a process in the cluster. It talks to itself as it does to the others, and so learns when
 * they cannot reach it. Nothing is mended after a fault: the process comes back as a new member.
 */
export class Member implements Membership {
  private readonly conversations = new Map<string, Conversation>();
  private state: 'leasing' | 'calling' | 'in' | 'ended' = 'leasing';

  constructor(
    readonly id: string,
    private readonly leases: Leases,
    private readonly home: Home,
  ) {
    const self = this.talkTo(id);
    leases.begin().then(() => {
      if (this.state === 'ended') return;
      this.state = 'calling';
      self.post();
    }, this.fail);
  }

  claim(name: string): Promise<string> {
    return this.leases.claim(name);
  }

  /** Others would wait for ever on a name that could not be given up, unless this member ends. */
  release(name: string): Promise<void> {
    return this.state === 'ended' ? Promise.resolve() : this.leases.release(name).catch(this.fail);
  }

  send(to: string, draft: Draft): void {
    if (this.state !== 'ended') this.talkTo(to).send(draft);
  }

  receive(envelope: Envelope, length: number): void {
    const { from, afresh, bye, messages } = envelope;
    if (bye) return this.forget(from);
    const conversation = this.talkTo(from);
    const isNext = conversation.receive(envelope, length);
    if (from === this.id) return isNext ? this.arrive() : this.fail('Redis has lost messages');
    if (!isNext) conversation.post({ afresh: true });
    if (!isNext || afresh) this.home.listener.lost(from);
    for (const message of messages) this.home.listener.heard(from, message);
  }

  beat(): void {
    if (this.state !== 'leasing') this.renew().catch(this.fail);
    for (const [id, conversation] of this.conversations) {
      if (++conversation.quietBeats >= SILENT_BEATS) this.forget(id);
      else if (this.state !== 'leasing') conversation.post();
    }
  }

  /** Tells the others if it can, so that they need not wait for its silence. */
  async end(): Promise<void> {
    const conversations = [...this.conversations.values()];
    this.state = 'ended';
    this.conversations.clear();
    for (const conversation of conversations) conversation.end();
    await this.leases.end().catch(() => {});
    for (const conversation of conversations) conversation.post({ bye: true });
  }

  private arrive(): void {
    if (this.state !== 'calling') return;
    this.state = 'in';
    this.home.arrived();
  }

  private async renew(): Promise<void> {
    const [names] = await Promise.all([this.leases.renew(), this.leases.prolong()]);
    if (this.state === 'in') for (const name of names) this.home.listener.deposed(name);
  }

  private talkTo(id: string): Conversation {
    let conversation = this.conversations.get(id);
    if (conversation) return conversation;
    conversation = new Conversation(this.id, id, (text) => void this.home.publish(id, text).catch(this.fail));
    this.conversations.set(id, conversation);
    return conversation;
  }

  private forget(id: string): void {
    if (id === this.id) return this.fail('Redis has stopped passing messages on');
    this.conversations.get(id)?.end();
    this.conversations.delete(id);
    this.home.listener.lost(id);
  }

  private readonly fail = (cause: unknown): void => {
    if (this.state !== 'ended') this.home.failed(cause);
  };
}
