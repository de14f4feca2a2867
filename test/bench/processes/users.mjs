// Users of `ss-angular/client`, who each watch rows of their own.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { offer } from '../child.mjs';
import { inLanes } from '../lanes.mjs';
import { product } from '../product.mjs';

const { connect } = product('ss-angular/client');
const CATCH_UP_MS = 10_000;

/** The link to each row, in the table's order. */
const links = [];

offer({
  join: (address, { model, users, rowsEach }) =>
    inLanes(users, (user) => {
      const ss = connect(`http://${address}`);
      const ids = Array.from({ length: rowsEach }, (_, i) => user * rowsEach + i + 1);
      return Promise.all(ids.map((id) => (links[id - 1] = ss.linkModel(model, { id })).ready));
    }),

  /** Throws unless every link comes to hold its row of `json`. */
  async check(json) {
    const expected = JSON.stringify(JSON.parse(json).rows);
    const deadline = Date.now() + CATCH_UP_MS;
    while (JSON.stringify(links.map((link) => link.value)) !== expected) {
      assert.ok(Date.now() < deadline, 'A link ended with the wrong value');
      await sleep(100);
    }
  },

  /** Each visit is a new session. It links to a shared table, a row or a private row, and unlinks or just goes. */
  visit(address, visits, json) {
    const table = JSON.parse(json);
    return inLanes(visits, async (visit) => {
      const model = ['orders', 'order', 'account'][visit % 3];
      const row = model === 'orders' ? undefined : table.rows[visit % table.rows.length];
      const ss = connect(`http://${address}`);
      const link = ss.linkModel(model, row && { id: row.id });
      await link.ready;
      assert.equal(JSON.stringify(link.value), JSON.stringify(row ?? table));
      if (visit % 2 === 0) link.unlink();
      ss.close();
    });
  },
});
