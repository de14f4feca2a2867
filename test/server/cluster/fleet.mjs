import { Leases } from '#server/core/cluster/leases';
import { startApp } from '../../support/app.mjs';
import { until } from '../../support/until.mjs';

/** A database that notes which host each read is from. `before(host, where)` may delay or fail a read. */
export function createDatabase(value = 1) {
  const db = {
    value,
    reads: [],
    before() {},
    async read(host, where) {
      const { value } = db;
      db.reads.push(host);
      await db.before(host, where);
      return value;
    },

    /** The hosts that make the next `count` reads. */
    async readers(count = 10) {
      const from = db.reads.length;
      await until(() => db.reads.length >= from + count);
      return [...new Set(db.reads.slice(from))].sort();
    },
  };
  return db;
}

/**
 * A member of the cluster then lives until it leaves. Otherwise a stall of this process would end its lease, and
 * rightly change who polls.
 */
export function useEndlessLeases() {
  const { live } = Leases.prototype;
  beforeEach(() => {
    spyOn(Leases.prototype, 'live').and.callFake(async function (condition) {
      const persist = (client) => client.persist(`ss-angular:member:${this.member}`);
      const [answer] = await Promise.all([live.call(this, condition), this.redis.run(persist)]);
      return answer;
    });
  });
}

/** A host on this Redis. */
export function startHost(config, options) {
  const setup = (ss) => {
    ss.session.store.use('redis', config);
    ss.publish.transport.use('redis', config);
  };
  return startApp({ setup, ...options });
}

/** Three hosts. `optionsOf(n)` gives those of each. */
export const startFleet = (config, optionsOf) =>
  Promise.all([0, 1, 2].map((n) => startHost(config, optionsOf(n))));

/** Links on each host in turn, so that the first is the one that polls. */
export async function linkEach(hosts, model, where) {
  const links = [];
  for (const host of hosts) {
    const client = host.connect();
    links.push(Object.assign(client.linkModel(model, where), { via: client }));
    await links.at(-1).ready;
  }
  return links;
}

export const allShow = (links, value) =>
  until(() =>
    links.every((link) => link.status === 'live' && JSON.stringify(link.value) === JSON.stringify(value)),
  );

export const rolesOf = (apps) => apps.flatMap((app) => app.channels.map(({ seat }) => seat?.role));

/** Resolves once one of the hosts' channels leads, and the others follow. */
export const settled = (apps) =>
  until(() => rolesOf(apps).sort().join() === [...apps.slice(1).map(() => 'follower'), 'leader'].join());
