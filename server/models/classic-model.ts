// Models in the form of ss-angular 0.6.6: `exports.make = (des, chan, ss) => ({ poll(where) })`.
import { CodedError } from '../../protocol/error';
import { attempt, Chain, unawaited } from '../app/chain';
import type { Request, Respond } from '../contract';
import { admit, requestFor } from './admission';
import type { Model, ModelSettings, PollJob, Share, Surroundings } from './model';
import type { Use } from './plain-model';

export type Make = (des: Request, chan: Respond, ss: unknown) => { poll?: unknown } | undefined;

export interface ClassicParts {
  make: Make;
  share: Share;
  use: Use[];
}

/** What `des` holds for every link of a shared channel alike. */
const COMMON = ['use', 'modelName', 'params', 'lastHash', 'receivedAt', 'background'];

/**
 * `des` without what tells one link from another. A forbidden read fails the poll but does not throw: it may
 * come in a callback, where a throw would end the process.
 */
function sharedDes({ file, share }: Model, des: Request, job: PollJob): Request {
  const hidden = { ...job.pass.asker, ...job.pass.request };
  const trespass = (member: string): void => {
    const way = `Remove its share, or stop reading des.${member}`;
    job.fail(
      new CodedError(
        'NOT_SHARED',
        `${file} has share = '${share}', but its poll reads des.${member}. ${way}`,
      ),
    );
  };
  const session = new Proxy(share === 'user' ? { userId: job.pass.userId } : {}, {
    get: (allowed, name) =>
      typeof name === 'symbol' || name in allowed ? Reflect.get(allowed, name) : trespass(`session.${name}`),
  });
  const common = Object.fromEntries(COMMON.map((name) => [name, des[name]]));
  return new Proxy(common as Request, {
    get(allowed, name) {
      if (typeof name === 'symbol' || name in allowed) return Reflect.get(allowed, name);
      if (name === 'session') {
        if (share === 'all') trespass(name);
        return session;
      }
      return name in hidden ? trespass(name) : undefined;
    },
  });
}

export function classicModel(
  settings: ModelSettings,
  parts: ClassicParts,
  { ss, middleware, recheck }: Surroundings,
): Model {
  const { make, share, use } = parts;

  function declare(des: Request, chan: Respond): ReturnType<Make> {
    for (const args of use) des.use(...args);
    return unawaited(make(des, chan, ss));
  }

  function poll(job: PollJob): void {
    let spoilt = false;
    const fail = (error: unknown): void => {
      spoilt = true;
      job.fail(error);
    };
    const chan: Respond = (result) => {
      if (spoilt) return;
      if (result) job.give(result);
      else job.deny();
    };
    const run = (): void => {
      const chain = new Chain(middleware);
      let des: Request = { ...requestFor(model, job.pass.asker, job.where, chain), lastHash: job.lastHash };
      // Each link of a shared channel passes the middleware on its own, in `admit`.
      if (share !== 'none') des = sharedDes(model, { ...des, use() {} }, { ...job, fail });
      const method = declare(des, chan)?.poll;
      if (typeof method !== 'function') {
        throw new CodedError(
          'NO_POLL',
          `make() of ${settings.file} must return an object with poll(where), not a promise or anything else`,
        );
      }
      // Only a poll runs this middleware, and only `make` can say that there is any.
      if (!chain.isEmpty) {
        model.pollFreq = Math.min(model.pollFreq, recheck);
        model.maxInterval &&= Math.min(model.maxInterval, recheck);
      }
      chain.run(des, chan, () => method.call(method, des.params), fail);
    };
    attempt(run, fail);
  }

  const model: Model = {
    ...settings,
    share,
    poll,
    recheck: share === 'none' ? 'within its poll' : 'each poll',
    admit: async (asker, where) =>
      share === 'none'
        ? { asker }
        : admit(model, asker, where, middleware, (des) => void declare(des, () => {})),
  };
  return model;
}
