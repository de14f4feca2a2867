import fc from 'fast-check';
import { sql } from '../../../support/postgres.mjs';
import { createReader, createShop, openShop, shows, usePostgres } from './shop.mjs';

const SEED = Number(process.env.POSTGRES_SEED ?? 12);
const ROUNDS = Number(process.env.POSTGRES_ROUNDS ?? 6);

const MORE = `
  create unlogged table scratch (n int);
  create materialized view totals as select count(*) from orders;
  create view chosen as select id from orders`;

const small = fc.integer({ min: 1, max: 4 });
const oneOf = (...makers) =>
  fc.tuple(fc.constantFrom(...makers), small, small).map(([make, a, b]) => make(a, b));

const condition = oneOf(
  (a) => ['customer = $1', a],
  (a) => ['orders.id = $1', a],
  (a) => ['note = $1', `n'${a}`],
  (a, b) => ['customer = any($1)', [a, b]],
  (a, b) => ['customer = $1 and total = $2', a, b],
  (a, b) => ['customer = $1 or total = $2', a, b],
  (a, b) => [`customer in (${a}, ${b})`],
  (a) => ['customer = (select max(id) from customers where id <= $1)', a],
  (a) => ['total > $1', a],
);
const shape = fc.constantFrom(
  'select * from orders where ? order by id',
  'select count(*), sum(total) from orders where ?',
  'select id, name from sales orders where ? order by id',
  'select orders.id, name from orders left join customers c on c.id = customer where ? order by 1',
  'select id, total * vat() from orders where ? order by id',
  'select count(*) from customers c where not exists (select from orders where (?) and customer = c.id)',
);
const query = fc.oneof(
  {
    weight: 2,
    arbitrary: fc
      .tuple(shape, condition)
      .map(([text, [where, ...values]]) => [text.replace('?', () => where), ...values]),
  },
  oneOf(
    (a) => ['select n from events where kind = $1 order by n', a],
    (a) => ['select id from customers where name = $1 order by id', `c${a}`],
    () => ['table scratch order by 1'],
    () => ['table totals'],
    () => ['table chosen order by 1'],
  ),
);

const write = oneOf(
  (a, b) => `insert into orders (customer, total, note) values (${a}, ${b}, 'n''${b}')`,
  (a, b) => `update orders set customer = ${a} where total = ${b}`,
  (a, b) => `update orders set total = ${a}, note = 'n''${a}' where customer = ${b}`,
  (a, b) => `update orders set id = ${a} where id = ${b} and not exists (select from orders where id = ${a})`,
  (a) => `update orders set customer = null where id = ${a}`,
  (a) => `delete from orders where id % 4 + 1 = ${a}`,
  (a, b) =>
    `insert into customers values (${a}, 'c${b}') on conflict (id) do update set name = excluded.name`,
  (a) => `delete from customers where id = ${a}`,
  (a) => `update rates set vat = ${a}`,
  (a, b) => `insert into events values (${(a % 2) + 1}, ${b})`,
  (a) => `update events set kind = 3 - kind where n = ${a} and kind < 3`,
  (a) => `insert into scratch values (${a})`,
);
const ddl = oneOf(
  (a) => `alter table orders replica identity ${['full', 'default', 'nothing', 'full'][a - 1]}`,
  (a, b) => `alter table orders add if not exists extra${a} int default ${b}`,
  (a) => `alter table events alter n type int using n % ${a} + 1`,
  (a) => `alter table customers set ${a % 2 ? 'unlogged' : 'logged'}`,
  (a) => `create or replace view chosen as select id from ${a % 2 ? 'customers' : 'orders'}`,
  (a) => `create or replace function vat() returns int stable language sql as 'select vat + ${a} from rates'`,
  (a) =>
    `create table if not exists events_rest partition of events default; insert into events values (3, ${a})`,
  () => 'drop table if exists events_rest',
  () => 'refresh materialized view totals',
  () => 'truncate events',
);
const cut = oneOf(
  () => `application_name = 'ss-angular'`,
  () => `backend_type = 'walsender'`,
  () => `application_name = 'app'`,
).map(
  (whom) =>
    `select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and ${whom}`,
);

const transaction = fc.array(fc.oneof({ weight: 8, arbitrary: write }, ddl), { minLength: 1, maxLength: 3 });
const step = fc.oneof(
  { weight: 6, arbitrary: transaction.map((texts) => texts.join('; ')) },
  transaction.map((texts) => `begin; ${texts.join('; ')}; rollback`),
  cut,
);
const round = fc.record({
  queries: fc.array(query, { minLength: 3, maxLength: 3 }),
  steps: fc.array(step, { minLength: 2, maxLength: 6 }),
});

describe(`Random queries, writes, rollbacks, DDL and cut connections on PostgreSQL (seed ${SEED})`, () => {
  usePostgres();

  for (const [mode, attributes] of Object.entries({ log: 'replication', probe: '' })) {
    it(
      `leave every client equal to a fresh query, by the ${mode}`,
      async () => {
        // The rows that the steps add must not meet those that they renumber.
        const config = await createShop(
          `${MORE}; select setval('orders_id_seq', 4); insert into orders values (2, 1, 2), (3, 2, 1), (4, 3, 3)`,
        );
        const via = { ...(await createReader(config, attributes)), application_name: 'app' };
        await sql(config, `alter default privileges grant select on tables to ${via.user}`);
        const shop = await openShop(config, { via });
        const links = [];
        for (const { queries, steps } of fc.sample(round, { seed: SEED, numRuns: ROUNDS })) {
          // New links race with the round's writes.
          for (const [text, ...values] of queries) {
            links.push({ text, values, link: shop.client.linkModel('query', { text, values }) });
          }
          for (const { link } of links.splice(0, links.length - 30)) link.unlink();
          // A writer may lose a deadlock with a poll, and then has changed nothing.
          for (const text of steps) await shop.write(text).catch((error) => expect(error.code).toBe('40P01'));
          for (const { text, values, link } of links) {
            await shows(link, (await sql(config, { text, values, rowMode: 'array' })).flat());
          }
        }
      },
      ROUNDS * 30_000,
    );
  }
});
