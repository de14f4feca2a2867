import { BOARDS } from './world.mjs';

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/**
 * Where the clients are not as the server is. A room keeps a user for some seconds after a drop, so only with
 * `strictRooms` must it be free of those who have left.
 */
export async function differences({ world, apps, tabs }, strictRooms) {
  const found = [];
  const rooms = {};
  for (const board of BOARDS) {
    const [list, other] = await Promise.all(apps.map((app) => app.ss.api.model.presence('viewers', board)));
    if (!same(list, other)) found.push(`the hosts differ on who is at ${board}`);
    rooms[board] = { list, holders: new Set() };
  }

  for (const { client, links } of tabs) {
    const user = await client.rpc('app.whoami').catch(() => found.push('no answer') && null);
    for (const { model, where, link } of links) {
      const room = model === 'viewers' && user ? rooms[where] : undefined;
      room?.holders.add(user);
      const expected = room?.list ?? world.expected(model, where, user);
      if (!same(link.value, expected) || link.status !== (expected ? 'live' : 'denied'))
        found.push(`${model} for ${user} is ${link.status} (${link.error?.code})`);
    }
  }

  for (const [board, { list, holders }] of Object.entries(rooms)) {
    const listed = list.map(({ id }) => id).filter((id) => strictRooms || holders.has(id));
    if (!same(listed.sort(), [...holders].sort()))
      found.push(`${board} lists ${listed}, not ${[...holders]}`);
  }
  return found;
}
