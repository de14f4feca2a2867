import { join } from 'node:path';
import { startApp } from 'ss-angular/testing';
import { addWaits } from '#server/testing/link';
import { Feed } from '#client/models/link';
import { project } from '../../support/project.mjs';
import { ENTRY, SERVER } from './files.mjs';

describe("A test's client", () => {
  let app, ann;
  beforeEach(async () => {
    const root = project({ ...SERVER, 'app.js': ENTRY['app.js'] });
    app = await startApp(join(root, 'app.js'), { timeout: 20_000 });
    ann = await app.connect({ userId: 'ann' });
  });
  afterEach(() => app.stop());

  it('gets the next value, whether it comes before the wait or after', async () => {
    const notes = ann.linkModel('notes');
    expect(await notes.next()).toEqual([]);
    await ann.rpc('app.add', 'a');
    expect(await notes.next()).toEqual(['a']);
    const later = notes.next();
    app.api.notes.push('b');
    expect(await later).toEqual(['a', 'b']);
  });

  it('waits for a value that passes a test', async () => {
    const two = ann.linkModel('notes').until((notes) => notes.length === 2);
    await ann.rpc('app.add', 'a');
    await ann.rpc('app.add', 'b');
    expect(await two).toEqual(['a', 'b']);
  });

  it('waits for a status, and is told at once that a denied link will have no value', async () => {
    const notes = ann.linkModel('notes', { day: 1 });
    await notes.untilStatus('live');
    await ann.rpc('app.logout');
    await notes.untilStatus('denied');
    await expectAsync(notes.next()).toBeRejectedWithError(/model notes where { day: 1 } is denied/);
  });

  it('gets the arguments of the next event', async () => {
    const heard = ann.nextEvent('rang');
    app.api.publish.all('rang', 1, 2);
    expect(await heard).toEqual([1, 2]);
  });
});

describe('A wait that runs out', () => {
  const feed = new Feed(() => {});
  feed.set({ status: 'live', value: [7] });
  const link = () => addWaits(feed.link(), 'orders', { state: 'open' }, 1);

  it('names the model, the where, the test and what the link holds', async () => {
    await expectAsync(link().until((rows) => rows.length > 1)).toBeRejectedWithError(
      "Waited 1 ms for a value of the model orders where { state: 'open' } that passes " +
        '(rows) => rows.length > 1. The link is live, and holds [ 7 ]',
    );
  });

  it('does not give a value twice', async () => {
    const orders = link();
    await orders.next();
    await expectAsync(orders.next()).toBeRejectedWithError(/^Waited 1 ms for the next value of the model/);
  });
});
