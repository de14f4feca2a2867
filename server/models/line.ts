/** From the most pressing: somebody awaits this very poll; something has changed; the timer is up. */
export const PRIORITIES = ['urgent', 'soon', 'routine'] as const;
export type Priority = (typeof PRIORITIES)[number];

export interface Waiter {
  readonly client: string;
  readonly priority: Priority;
}

/** A lane that has gone this many times in a row lets a lower one go once. */
const MAX_STREAK = 7;

/** The waiters of one priority. Clients take turns, however many each has. */
class Lane<T extends Waiter> {
  streak = 0;
  lastClient?: string;
  private readonly byClient = new Map<string, Set<T>>();

  get first(): T | undefined {
    const [waiters] = this.byClient.values();
    return waiters?.values().next().value;
  }

  add(waiter: T): void {
    this.byClient.set(waiter.client, (this.byClient.get(waiter.client) ?? new Set<T>()).add(waiter));
  }

  delete(waiter: T): boolean {
    const waiters = this.byClient.get(waiter.client);
    if (!waiters?.delete(waiter)) return false;
    if (waiters.size === 0) this.byClient.delete(waiter.client);
    return true;
  }

  sendToBack(client: string): void {
    const waiters = this.byClient.get(client);
    this.byClient.delete(client);
    if (waiters) this.byClient.set(client, waiters);
  }
}

/** Those who wait, by priority, in an order that starves no priority and no client. */
export class Line<T extends Waiter> {
  size = 0;
  private readonly lanes = PRIORITIES.map(() => new Lane<T>());

  add(waiter: T): void {
    this.laneOf(waiter).add(waiter);
    this.size++;
  }

  delete(waiter: T): boolean {
    const found = this.laneOf(waiter).delete(waiter);
    if (found) this.size--;
    return found;
  }

  /** The line must not be empty. */
  take(): T {
    const firsts = this.lanes.flatMap((lane) => lane.first ?? []);
    const next = firsts.find((waiter, i) => !this.givesWay(waiter, firsts[i + 1]))!;
    const lane = this.laneOf(next);
    this.delete(next);
    lane.sendToBack(next.client);
    lane.lastClient = next.client;
    lane.streak++;
    return next;
  }

  /** A client can make urgent polls at will, by linking, so it never goes twice while another waits. */
  private givesWay(waiter: T, lower: T | undefined): boolean {
    const lane = this.laneOf(waiter);
    const most = waiter.client === lane.lastClient && waiter.client !== lower?.client ? 1 : MAX_STREAK;
    if (lower && lane.streak < most) return false;
    lane.streak = 0;
    return lower !== undefined;
  }

  private laneOf({ priority }: T): Lane<T> {
    return this.lanes[PRIORITIES.indexOf(priority)];
  }
}
