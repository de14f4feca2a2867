import { randomUUID } from 'node:crypto';
import { Timer } from '../../../protocol/timer';
import type { HostServices } from '../../contract';
import type { Entry } from './room';

const BATCH_MS = 10;
/** A process that has entries says so this often, and is taken for dead after four beats of silence. */
const BEAT_MS = 2500;
const SILENCE_MS = 4 * BEAT_MS;
/** How long the others get to say who is there. Lists wait, or a new process would show them half empty. */
const ROLL_CALL_MS = 250;

/** What has changed among one process's entries. */
interface Bulletin {
  from: string;
  /** One more than the last, so a loss shows. */
  number: number;
  put: Entry[];
  drop: number[];
  /** `put` has all of its entries. */
  whole?: true;
  /** The process is stopping, and its users are on their way to others. */
  last?: true;
}

/** Asks one process for a whole bulletin, or all of them. */
interface Question {
  ask: string | true;
}

/** Another process. */
interface Peer {
  entries: Map<number, Entry>;
  /** The last bulletin up to which none is missing. */
  number: number;
  askedAt: number;
  silence: Timer;
}

/** Where other processes' entries go. */
export interface Rooms {
  replace(before: Entry | undefined, after: Entry | undefined): void;
  /** Removes it once its user has had the time to come back. */
  keepBriefly(entry: Entry): void;
}

/** Tells the app's other processes of this one's entries, and follows theirs. Nothing is stored anywhere. */
export class Peers {
  /** Pending during a roll call. */
  heard: Promise<void> | undefined;
  private readonly self = randomUUID();
  private readonly own = new Map<number, Entry>();
  private readonly peers = new Map<string, Peer>();
  /** The ids of entries that have changed since the last bulletin. */
  private untold = new Set<number>();
  private owesWhole = false;
  private number = 0;
  private isStopped = false;
  private endRollCall?: () => void;
  private readonly timers = { batch: new Timer(), beat: new Timer(), rollCall: new Timer() };

  constructor(
    private readonly host: HostServices,
    private readonly rooms: Rooms,
  ) {
    host.onSignal('presence', (message) => this.hear(message as Bulletin | Question));
    host.onGap(() => this.callRoll());
    this.callRoll();
  }

  /** Without an entry, the one with this id has gone. */
  tell(id: number, entry: Entry | undefined): void {
    if (entry) this.own.set(id, entry);
    else this.own.delete(id);
    this.untold.add(id);
    this.sendSoon();
  }

  stop(): void {
    if (this.own.size > 0 || this.untold.size > 0) this.send(true);
    this.isStopped = true;
    this.endRollCall?.();
    for (const timer of Object.values(this.timers)) timer.clear();
    for (const { silence } of this.peers.values()) silence.clear();
  }

  private callRoll(): void {
    if (this.isStopped) return;
    this.host.signal('presence', { ask: true } satisfies Question);
    this.heard ??= new Promise((resolve) => (this.endRollCall = resolve));
    this.timers.rollCall.set(ROLL_CALL_MS, () => {
      this.heard = undefined;
      this.endRollCall?.();
    });
  }

  private sendSoon(): void {
    if (!this.timers.batch.running && !this.isStopped) this.timers.batch.set(BATCH_MS, () => this.send());
  }

  private send(last?: true): void {
    const { own, timers } = this;
    const ids = [...(this.owesWhole ? own.keys() : this.untold)];
    const bulletin: Bulletin = {
      from: this.self,
      number: ++this.number,
      put: ids.flatMap((id) => own.get(id) ?? []),
      drop: ids.filter((id) => !own.has(id)),
      whole: this.owesWhole || undefined,
      last,
    };
    this.untold = new Set();
    this.owesWhole = false;
    timers.batch.clear();
    if (own.size > 0) timers.beat.set(BEAT_MS, () => this.send());
    this.host.signal('presence', bulletin);
  }

  private hear(message: Bulletin | Question): void {
    if (this.isStopped) return;
    if (!('ask' in message)) return this.follow(message);
    if (message.ask !== this.self && (message.ask !== true || this.number === 0)) return;
    this.owesWhole = true;
    this.sendSoon();
  }

  private follow({ from, number, put, drop, whole, last }: Bulletin): void {
    const peer = this.peers.get(from) ?? { entries: new Map(), number: 0, askedAt: 0, silence: new Timer() };
    this.peers.set(from, peer);
    const gone = new Set(whole ? peer.entries.keys() : drop);
    for (const entry of put) {
      const known: Entry | undefined = peer.entries.get(entry.id);
      gone.delete(entry.id);
      if (known?.at === entry.at && known.row === entry.row && known.user === entry.user) continue;
      peer.entries.set(entry.id, entry);
      this.rooms.replace(known, entry);
    }
    for (const id of gone) {
      this.rooms.replace(peer.entries.get(id), undefined);
      peer.entries.delete(id);
    }

    if (last) return this.forget(from, (entry) => this.rooms.keepBriefly(entry));
    peer.silence.set(SILENCE_MS, () => this.forget(from, (entry) => this.rooms.replace(entry, undefined)));
    if (whole || number === peer.number + 1) peer.number = number;
    else if (Math.abs(Date.now() - peer.askedAt) >= BEAT_MS) {
      peer.askedAt = Date.now();
      this.host.signal('presence', { ask: from } satisfies Question);
    }
  }

  private forget(from: string, remove: (entry: Entry) => void): void {
    const { entries, silence } = this.peers.get(from)!;
    this.peers.delete(from);
    silence.clear();
    for (const entry of entries.values()) remove(entry);
  }
}
