import type { Json } from '../../../protocol/json';
import type { Budget, Payer } from '../../budget';
import type { HostServices } from '../../contract';
import { memoryLimit } from '../memory';
import { Absences } from './absences';
import { Peers, type Rooms } from './peers';
import { Room, type Entry, type Onlooker } from './room';

/** The room that a link may watch, and who is in it through that link. */
export interface Claim {
  room: string;
  payer: Payer;
  member?: Pick<Entry, 'user' | 'sessionId' | 'row'>;
}

/** How long a user stays after their link has gone, by how it went. */
const GRACE_MS = {
  /** The page may be reloading, or the socket on its way to another process. */
  dropped: 5000,
  /** The page's next view may link again. */
  unlinked: 250,
  refused: 0,
};

/** An entry's client pays for it until it goes, which may be after its link has. */
const bytesOf = (entry: Pick<Entry, 'row'> | undefined): number => (entry ? 1024 + 2 * entry.row.length : 0);

/** Who is in which room, on all of the app's processes. */
export class Presence implements Rooms {
  private readonly rooms = new Map<string, Room>();
  /** A link that only watches has no entry. */
  private readonly links = new Map<Onlooker, { key: string; payer: Payer; entry?: Entry }>();
  private readonly absences = new Absences();
  private peers?: Peers;
  private lastId = 0;

  constructor(
    private readonly host: HostServices,
    private readonly memory: Budget,
  ) {}

  /** An app without a presence model never gets here, and so sends its other processes nothing. */
  start(): void {
    if (this.peers) return;
    this.peers = new Peers(this.host, this);
    this.host.onLogout((logout) => this.absences.logOut(logout));
  }

  stop(): void {
    this.peers?.stop();
    this.absences.endAll();
  }

  async list(key: string): Promise<Json[]> {
    await this.peers?.heard;
    return this.rooms.get(key)?.list() ?? [];
  }

  /** Takes what a link's latest check has found. If that changes the list, resolves once the change shows. */
  enter(link: Onlooker, claim: Claim | undefined): Promise<void> | undefined {
    if (this.links.get(link)?.key !== claim?.room) this.leave(link, 'refused');
    if (!claim) return undefined;
    const { room: key, payer, member } = claim;
    const before = this.links.get(link)?.entry;
    const more = bytesOf(member) - bytesOf(before);
    if (more > 0 && !this.memory.allows(payer, more)) throw memoryLimit();
    const room = this.roomOf(key);
    room.admit(link);
    if (before && before.user === member?.user && before.row === member.row) {
      // A check that a save of the session has restarted must wait as the first would have.
      return link.channel ? undefined : room.shown;
    }
    const at = Math.max(Date.now(), (before?.at ?? 0) + 1);
    const entry = member && {
      ...member,
      id: before?.id ?? ++this.lastId,
      room: key,
      since: room.since(member.user) ?? at,
      at,
    };
    this.links.set(link, { key, payer, entry });
    if (!before && !entry) return undefined;
    this.change(payer, before, entry);
    return room.shown;
  }

  leave(link: Onlooker, how: keyof typeof GRACE_MS): void {
    const place = this.links.get(link);
    if (!place) return;
    const { key, payer, entry } = place;
    this.links.delete(link);
    this.roomOf(key).dismiss(link);
    if (!entry) return;
    const remove = (): void => this.change(payer, entry, undefined);
    if (GRACE_MS[how]) this.absences.add(entry, GRACE_MS[how], remove);
    else remove();
  }

  /** Another process's entry cannot be refused here. But it counts, so all processes refuse before any is full. */
  replace(before: Entry | undefined, after: Entry | undefined): void {
    const entry = after ?? before;
    if (entry) this.hold({ sessionId: entry.sessionId }, before, after);
  }

  keepBriefly(entry: Entry): void {
    this.absences.add(entry, GRACE_MS.dropped, () => this.replace(entry, undefined));
  }

  /** For this process's own entries. */
  private change(payer: Payer, before: Entry | undefined, after: Entry | undefined): void {
    this.hold(payer, before, after);
    this.peers!.tell((after ?? before)!.id, after);
  }

  private hold(payer: Payer, before: Entry | undefined, after: Entry | undefined): void {
    this.memory.charge(payer, bytesOf(after) - bytesOf(before));
    if (after) this.roomOf(after.room).add(after);
    if (before) this.roomOf(before.room).remove(before);
  }

  private roomOf(key: string): Room {
    let room = this.rooms.get(key);
    if (!room) this.rooms.set(key, (room = new Room(() => this.rooms.delete(key))));
    return room;
  }
}
