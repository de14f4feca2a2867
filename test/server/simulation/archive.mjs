import { Peer } from '#server/core/socket/peer';
import { Backlog } from '#server/models/backlog';
import { Outbox } from '#server/models/outbox';

/** Over 2 MB, so that it is read onto a tape, recorded in slices and compressed in a thread. */
const print = (edition) =>
  Array.from({ length: 280 }, (_, id) => ({ id, text: `${edition}.${id} `.repeat(2000).slice(0, 8000) }));

const showsArchive = ({ model, link }) => model === 'archive' && link.status === 'live';

/** The big part of the big models' values, and the calls that must not overtake its updates. */
export function createArchive({ roll, pick, late }, coverage) {
  const archive = { stamp: 0, pages: print(0) };
  const overtaken = [];
  const metStamp = coverage.want('answers to a tab with a big value', 3);

  function note(what, owner, method) {
    const met = coverage.want(what);
    const real = owner[method];
    owner[method] = function (...args) {
      met();
      return real.apply(this, args);
    };
    return () => (owner[method] = real);
  }

  return {
    archive,
    actions: (req, res, ss) => ({
      async stamp() {
        const stamp = ++archive.stamp;
        await ss.model.refresh('archive');
        return late(stamp);
      },
    }),

    revise() {
      const { pages } = archive;
      const kind = roll(6);
      if (kind === 0) archive.pages = print(roll(1000));
      else if (kind === 1) pages.reverse();
      else pages[roll(pages.length)].text = `${roll(1000)} `.repeat(2000);
    },

    /** Few tabs show the archive, and only their calls can overtake its updates. */
    async stamp(tabs) {
      const tab = pick(tabs.filter(({ links }) => links.some(showsArchive)));
      if (!tab) return;
      const { client, links } = tab;
      const stamp = await client.rpc('archive.stamp').catch(() => 0);
      if (!stamp) return;
      for (const { link } of links.filter(showsArchive)) {
        metStamp();
        if (link.value.stamp < stamp) overtaken.push(stamp);
      }
    },

    /** Spreads slices out, so that steps land between them. Returns the way to stop. */
    slowDown() {
      const { slice } = Backlog;
      Backlog.slice = () => void late(undefined, 6).then(() => slice.call(Backlog, performance.now()));
      const undos = [
        note('slices', Backlog, 'slice'),
        note('updates worked out in slices', Outbox.prototype, 'workOutInSlices'),
        note('waits for compression', Peer.prototype, 'awaitCompression'),
        () => (Backlog.slice = slice),
      ];
      return () => undos.forEach((undo) => undo());
    },

    check() {
      expect(overtaken).withContext('answers that overtook their update').toEqual([]);
    },
  };
}
