import { gate } from '../../support/app.mjs';
import { next, withCode } from '../../support/models.mjs';
import { startMounted } from '../../support/mounted.mjs';

describe('A call whose socket closes while its login is being checked', () => {
  /** Resolves with what `act(req)` gives, in a call that was waiting for the check. */
  async function abandon(act) {
    const [arrived, outcome, verdict] = [gate(), gate(), gate()];
    let isBanned = false;
    const actions = (req, res) => {
      arrived.open();
      return { act: () => (outcome.open(Promise.resolve(req).then(act)), res()) };
    };
    const site = await startMounted({
      authenticate: () => (isBanned ? verdict : { userId: 'ann' }),
      rpc: { bank: { actions } },
      timeout: 60_000,
    });
    const ann = site.connect();
    await next(ann, 'ready');
    isBanned = true;
    void site.live.recheck('ann');
    ann.rpc('bank.act').catch(() => {});
    await arrived;
    ann.close();
    return outcome.finally(() => verdict.open(null));
  }

  it('does not run as the user that the socket last had', async () => {
    await expectAsync(abandon((req) => req.session.userId)).toBeRejectedWith(withCode('SESSION_ENDED'));
  });

  it('still runs if it needs no session', async () => {
    expect(await abandon(() => 'done')).toBe('done');
  });
});
