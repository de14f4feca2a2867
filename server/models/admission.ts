import { Chain } from '../app/chain';
import type { MiddlewareTree, Request, Respond } from '../contract';
import { denial, type Asker, type Model, type Pass, type Where } from './model';

export function requestFor(model: Model, asker: Asker, where: Where, chain: Chain): Request {
  return {
    ...asker,
    modelName: model.name,
    params: where.read(),
    receivedAt: Date.now(),
    background: true,
    use: chain.use,
  };
}

/** Runs the middleware that `declare` names, for one link. Any answer from it is a denial. */
export async function admit(
  model: Model,
  asker: Asker,
  where: Where,
  middleware: MiddlewareTree,
  declare: (request: Request) => unknown,
): Promise<Pass> {
  const chain = new Chain(middleware);
  const request = requestFor(model, asker, where, chain);
  if (model.share !== 'all') chain.use('session');
  await declare(request);
  if (chain.isEmpty) return { asker };

  chain.useImplied();
  await new Promise<void>((resolve, reject) => {
    const res: Respond = () => reject(denial(model.name));
    chain.run(request, res, resolve, reject);
  });
  const userId = (request.session as { userId?: unknown } | undefined)?.userId ?? undefined;
  // To many databases an undefined user matches every row.
  if (model.share === 'user' && userId === undefined) throw denial(model.name, 'needs a signed-in user');
  return { asker, request, userId };
}
