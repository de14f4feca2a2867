import { startApp } from 'ss-angular/testing';

describe('notes', () => {
  let app;

  // The first start compiles the app, which can take a while.
  beforeEach(async () => (app = await startApp('app.ts', { timeout: 30_000 })), 60_000);
  afterEach(() => app.stop());

  it('reach everyone who is signed in, and nobody else', async () => {
    const ann = await app.connect({ userId: 'ann' });
    const ben = await app.connect({ userId: 'ben' });
    const stranger = await app.connect();
    const notes = ben.linkModel('notes', { author: 'ann' });
    expect(await notes.next()).toHaveSize(1);

    await ann.rpc('notes.add', 'Buy milk');

    expect((await notes.next())[0].text).toBe('Buy milk');
    await expectAsync(stranger.linkModel('notes').ready).toBeRejectedWithError(/denied/);
  }, 60_000);
});
