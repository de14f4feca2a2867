import { connect } from 'ss-angular/push-model/client';
import { until } from '../support/until.mjs';
import { startExample } from './example.mjs';

describe("The example's messenger", () => {
  let app, clients;
  beforeEach(async () => ([app, clients] = [await startExample(), []]));
  afterEach(() => {
    for (const client of clients) client.close();
    return app.stop();
  });

  async function join(name) {
    const client = connect(`${app.url}/push/messenger`, { headers: { origin: app.url } });
    clients.push(client);
    await client.call('join', name);
    const inbox = client.subscribe('/session');
    const { me } = await inbox.ready;
    const said = () => inbox.value.threads.flatMap(({ lines }) => lines.map(({ text }) => text));
    return { ...client, id: me.id, said };
  }

  it('shows a conversation only to the two who are in it', async () => {
    const [ann, bob, eve] = [await join('Ann'), await join('Bob'), await join('Eve')];
    await ann.call('send', bob.id, 'A secret');
    await ann.call('send', eve.id, 'Hello');
    await until(() => bob.said().length && eve.said().length);
    expect([bob.said(), eve.said()]).toEqual([['A secret'], ['Hello']]);
  });

  it('refuses what is not a message, or is for nobody', async () => {
    const [ann, bob] = [await join('Ann'), await join('Bob')];
    for (const text of [' ', 7, 'x'.repeat(501)]) {
      await expectAsync(ann.call('send', bob.id, text)).toBeRejectedWithError(/between 1 and 500/);
    }
    await expectAsync(ann.call('send', 99, 'Hello')).toBeRejectedWithError('That person is not online');
  });
});
