export const USERS = ['ann', 'bob', 'cy'];
export const BOARDS = ['a', 'b', 'c'];

/** The database, and the models and the action over it. Whatever is private names its owner. */
export function createWorld({ roll, late }, { archive, actions }) {
  const tables = Object.fromEntries([...USERS, ...BOARDS].map((name) => [name, []]));
  let lastId = 0;
  const own = (user) => ({ owner: user, rows: tables[user] });
  const make = (des, chan) => {
    des.use('session');
    return { poll: () => late().then(() => chan(des.session.userId && own(des.session.userId))) };
  };
  const runs = [];
  const written = new Set();
  async function add(board, row) {
    runs.push(row.id);
    await late();
    if (roll(5) === 0) throw new Error('Refused');
    written.add(row.id);
    tables[board].push(row);
    return late(row.id);
  }
  return {
    /** The row's id, for each time that the action has begun. */
    runs,
    written,
    rpc: { board: { actions: () => ({ add }) }, archive: { actions } },
    wasRemoved: (board, id) => written.has(id) && !tables[board].some((row) => row.id === id),
    models: {
      board: { poll: (name) => late(tables[name]) },
      boards: { pollMany: (names) => late(names.map((name) => tables[name])) },
      boardOnce: { cluster: true, poll: (name) => late(tables[name]) },
      boardsOnce: { cluster: true, pollMany: (names) => late(names.map((name) => tables[name])) },
      inboxOnce: { cluster: true, share: 'user', poll: (_, { userId }) => late(own(userId)) },
      members: { use: ['session', 'user.required'], poll: (name) => tables[name] },
      inbox: { share: 'user', poll: (_, { userId }) => late(own(userId)) },
      desk: { share: 'none', use: ['user.required'], poll: (_, { session }) => own(session.userId) },
      archive: { cluster: true, poll: (name) => late({ ...archive, rows: tables[name] }) },
      vault: { share: 'user', poll: (_, { userId }) => late({ ...archive, ...own(userId) }) },
      classic: { make },
      viewers: { use: ['user.required'], presence: (_, { userId }) => late({ id: userId }) },
    },
    /** For any model but `viewers`. */
    expected(model, where, user) {
      if (model.startsWith('board')) return tables[where];
      if (model === 'archive') return { ...archive, rows: tables[where] };
      if (model === 'vault' && user) return { ...archive, ...own(user) };
      return user ? (model === 'members' ? tables[where] : own(user)) : undefined;
    },
    change() {
      const name = Object.keys(tables)[roll(6)];
      const rows = tables[name];
      const kind = rows.length < 8 ? 0 : roll(rows.length > 30 ? 3 : 4) + Number(rows.length > 30);
      if (kind === 0)
        rows.splice(roll(rows.length + 1), 0, { id: ++lastId, of: name, text: 'x'.repeat(roll(80)) });
      if (kind === 1) rows.splice(roll(rows.length), 1);
      if (kind === 2) rows[roll(rows.length)].text = `${roll(1000)}`;
      if (kind === 3) rows.push(...rows.splice(roll(rows.length), 1));
    },
  };
}
