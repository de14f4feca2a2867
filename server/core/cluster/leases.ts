// Each member has one short lease, on its own life. The lease on a name says only which member has it, and is
// void once that member's has run out. So a beat costs the same however many names are held, and each command
// has one key, as Redis Cluster needs.
import type { Redis } from '../redis/connection';

/** Over before the others notice the member's silence, so that they find its names free. */
const LIFE_MS = 1800;
/** This only clears away the names of members that were killed. */
const NAME_MS = 600_000;
const RENEWALS_A_BEAT = 500;

/** Takes the name unless another member has it than the one known to be gone. Returns its holder. */
const TAKE = `
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] and holder ~= ARGV[2] then return holder end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[3])
return ARGV[1]`;

const GIVE_UP = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

const lifeKey = (member: string): string => `ss-angular:member:${member}`;
const nameKey = (name: string): string => `ss-angular:lease:${name}`;

/** One member's leases. Every method rejects if Redis fails. */
export class Leases {
  /** When each name was last taken or renewed, oldest first. */
  private readonly held = new Map<string, number>();
  private readonly busy = new Map<string, Promise<unknown>>();

  constructor(
    private readonly redis: Redis,
    private readonly member: string,
  ) {}

  async begin(): Promise<void> {
    await this.live('NX');
  }

  /** A life that has run out is never taken up again, since others may have acted on its end. */
  async prolong(): Promise<void> {
    if (!(await this.live('XX'))) throw new Error('Its lease ran out, so it or Redis must have stalled');
  }

  async end(): Promise<void> {
    await this.redis.run((client) => client.del(lifeKey(this.member)));
  }

  /** Resolves with the member that has the name, which is this one if it was free. */
  claim(name: string): Promise<string> {
    return this.inTurn(name, () => this.take(name));
  }

  release(name: string): Promise<void> {
    return this.inTurn(name, async () => {
      if (!this.held.delete(name)) return;
      const script = { keys: [nameKey(name)], arguments: [this.member] };
      await this.redis.run((client) => client.eval(GIVE_UP, script));
    });
  }

  /** Renews some of the names that are due. Resolves with those that have passed to another member. */
  async renew(): Promise<string[]> {
    const renewals: Promise<string[]>[] = [];
    for (const [name, since] of this.held) {
      if (Date.now() - since < NAME_MS / 4 || renewals.length === RENEWALS_A_BEAT) break;
      if (this.busy.has(name)) continue;
      renewals.push(this.claim(name).then((holder) => (holder === this.member ? [] : [name])));
    }
    return (await Promise.all(renewals)).flat();
  }

  private live(condition: 'NX' | 'XX'): Promise<unknown> {
    // In the form that node-redis 4 knows too.
    const options = condition === 'NX' ? { PX: LIFE_MS, NX: true } : { PX: LIFE_MS, XX: true };
    return this.redis.run((client) => client.set(lifeKey(this.member), '1', options));
  }

  private async take(name: string, gone = ''): Promise<string> {
    const script = { keys: [nameKey(name)], arguments: [this.member, gone, `${NAME_MS}`] };
    const holder = `${await this.redis.run((client) => client.eval(TAKE, script))}`;
    this.held.delete(name);
    if (holder === this.member) this.held.set(name, Date.now());
    else if (!(await this.redis.run((client) => client.exists(lifeKey(holder)))))
      return this.take(name, holder);
    return holder;
  }

  /** A release must not overtake the claim before it, nor undo the one after. */
  private inTurn<T>(name: string, step: () => Promise<T>): Promise<T> {
    const turn = this.busy.get(name)?.then(step, step) ?? step();
    const over = (): void => void (this.busy.get(name) === turn && this.busy.delete(name));
    this.busy.set(name, turn);
    turn.then(over, over);
    return turn;
  }
}
