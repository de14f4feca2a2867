import { startChild } from './child.mjs';

/** One stack's server and its viewers, each in a process. `options` has `rows` and `viewers`, and perhaps the `links` of each. */
export class Contender {
  viewers = startChild('viewers');
  edits = 0;

  static async start(stack, options) {
    const contender = new Contender();
    const { title, findRuntime } = await import(`./stacks/${stack}.mjs`);
    const { path, version } = findRuntime?.() ?? {};
    const server = startChild('server', path);
    const address = await server('start', stack, options);
    return Object.assign(contender, { server, stack, title, version, address, options });
  }

  /** Connects the viewers, and returns the bytes of the server's memory that each one takes. */
  async fill() {
    const before = await this.server('memory');
    await this.viewers('join', this.stack, this.address, this.options);
    const after = await this.server('memory');
    const each = (kind) => (after[kind] - before[kind]) / this.options.viewers;
    return { live: each('live'), rss: each('rss') };
  }

  /** Makes one edit or a named change, and once every viewer has it, returns when it was made. */
  async edit(change) {
    const { at } = await (change ? this.server('change', change) : this.server('edit'));
    await this.viewers('reach', ++this.edits);
    return at;
  }

  /** Makes some edits, and returns the server's CPU time (µs) and the bytes, for one viewer and one edit. */
  async cost(edits) {
    const [bytes, cpu] = [await this.viewers('bytes'), await this.server('cpu')];
    for (let i = 0; i < edits; i++) await this.edit();
    const deliveries = edits * this.options.viewers;
    return {
      cpu: ((await this.server('cpu')) - cpu) / deliveries,
      bytes: ((await this.viewers('bytes')) - bytes) / deliveries,
    };
  }

  /** Throws unless every viewer holds the server's table. Returns how many there are. */
  async check() {
    return this.viewers('check', await this.server('json'));
  }
}

/** Gives each contender a turn in each round, so that a busy moment falls on all alike. Returns each one's results. */
export async function takeTurns(contenders, rounds, turn) {
  const results = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (let i = 0; i < contenders.length; i++) {
      const place = (round + i) % contenders.length;
      results[place].push(await turn(contenders[place]));
    }
  }
  return results;
}
