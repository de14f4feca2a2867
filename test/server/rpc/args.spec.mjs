import http from 'node:http';
import * as v from 'valibot';
import { z } from 'zod';
import { startApp } from '../../support/app.mjs';
import { startMounted } from '../../support/mounted.mjs';
import { codeOf } from './rig.mjs';

const HOSTS = {
  'on our host': (orders) => startApp({ rpc: { orders }, env: 'production' }),
  mounted: (orders) => startMounted({ rpc: { orders } }),
};

for (const [where, startWith] of Object.entries(HOSTS)) {
  describe(`An action's arguments, ${where} and in production,`, () => {
    let seen, app;
    const refusal = (code, text) =>
      jasmine.objectContaining({ code, message: jasmine.stringContaining(text) });

    async function start(exports) {
      seen = { middleware: [], action: [] };
      const note = async (...args) => seen.action.push(args);
      const actions = (req) => {
        req.use((req, res, next) => (seen.middleware.push(req.params), next()));
        return { ship: note, other: note };
      };
      app = await startWith({ actions, ...exports });
      return app.connect();
    }

    for (const [library, ship] of Object.entries({
      zod: z.tuple([z.object({ id: z.number() })]),
      valibot: v.tuple([v.object({ id: v.number() })]),
      'an async schema': z.tuple([z.object({ id: z.any().refine(async (id) => typeof id === 'number') })]),
    })) {
      it(`are refused by ${library} with the field's name, and reach neither the app nor its log`, async () => {
        const ss = await start({ args: { ship } });
        await expectAsync(ss.rpc('orders.ship', { id: { $ne: null } })).toBeRejectedWith(
          refusal('BAD_ARGUMENTS', 'args.0.id: '),
        );
        expect(await codeOf(ss.rpc('orders.ship'))).toBe('BAD_ARGUMENTS');
        expect([seen, app.logs]).toEqual([{ middleware: [], action: [] }, []]);
        expect(await ss.rpc('orders.ship', { id: 7 })).toBe(1);
      });
    }

    it("are the schema's output, to middleware and action alike", async () => {
      const ship = z.tuple([z.coerce.number(), z.object({ fast: z.boolean().default(false) })]);
      const ss = await start({ args: { ship } });
      await ss.rpc('orders.ship', '7', { admin: true });
      await ss.rpc('orders.other', '7');
      const both = [[7, { fast: false }], ['7']];
      expect(seen).toEqual({ middleware: both, action: both });
    });

    for (const [flaw, ship, code] of [
      ['is a list of schemas', [z.number()], 'BAD_ACTION'],
      ['gives no list', z.any().transform(() => 7), 'BAD_ACTION'],
      ['throws', z.any().transform(() => null.secret), 'ACTION_FAILED'],
    ]) {
      it(`do not pass if the schema ${flaw}`, async () => {
        const ss = await start({ args: { ship } });
        expect(await codeOf(ss.rpc('orders.ship', 7))).toBe(code);
        expect(seen.action).toEqual([]);
        expect(app.logs).toEqual([jasmine.stringContaining('orders.ship')]);
        expect(await ss.rpc('orders.other')).toBe(1);
      });
    }

    for (const [slip, exports, warning] of [
      ['a misspelt name', { args: { shipp: z.tuple([]) } }, 'names "shipp", which is no action'],
      ['one schema for the whole file', { args: z.tuple([]) }, 'checks nothing'],
      ['fields in place of a schema', { args: { ship: { id: z.number() } } }, 'checks nothing'],
      ['a name in place of a list for http', { http: 'ship' }, 'offers nothing over HTTP'],
    ]) {
      it(`bring one warning for ${slip}`, async () => {
        const ss = await start(exports);
        await Promise.all([ss.rpc('orders.ship', 1), ss.rpc('orders.ship', 2)]);
        expect(app.logs).toEqual([jasmine.stringContaining(warning)]);
      });
    }

    it('pass as they are where an older file means something else by args and http', async () => {
      for (const exports of [
        { args: process.argv, http },
        { args: { ship: true, other: null }, http: { port: 80 } },
        { args: () => {}, http: 'http://shop.example' },
        { args: null, http: [80, 443] },
      ]) {
        await (await start(exports)).rpc('orders.ship', { any: 'thing' });
        expect([seen.action, app.logs]).toEqual([[[{ any: 'thing' }]], []]);
      }
    });
  });
}
