import { isQuery, mayEndTransaction, readsNothing } from '#server/sources/postgres/sql';

describe("A statement's text", () => {
  const kindsOf = (text) => [isQuery, mayEndTransaction, readsNothing].filter((is) => is(text));

  it('tells its kind, behind comments too', () => {
    expect(kindsOf('/* a; b */ (select case when true then 1 end)')).toEqual([isQuery]);
    expect(kindsOf('-- a; b\r\ncommit; ')).toEqual([mayEndTransaction, readsNothing]);
    expect(kindsOf('select 1; /* done */ commit')).toEqual([isQuery, mayEndTransaction]);
    expect(kindsOf('begin; delete from orders')).toEqual([]);
  });

  it("is read to its end, whatever a user's text in it repeats", () => {
    for (const part of [';/*', ';--', ' ', '/*', ';']) {
      const text = `set app.note = '${part.repeat(500_000)}x'; rollback`;
      expect(kindsOf(text)).withContext(part).toEqual([mayEndTransaction]);
    }
  });
});
