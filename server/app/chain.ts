import { types } from 'node:util';
import { CodedError } from '../../protocol/error';
import type { Middleware, MiddlewareFactory, MiddlewareTree, Request, Respond } from '../contract';
import { quoted } from './errors';

function lookUp(tree: MiddlewareTree, name: string): unknown {
  const child = (node: unknown, key: string): unknown =>
    Object.hasOwn(Object(node), key) ? (node as MiddlewareTree)[key] : undefined;
  return name.split('.').reduce(child, tree);
}

/** Runs `step`, and hands `fail` whatever it throws, now or through the promise that it returns. */
export function attempt(step: () => unknown, fail: (error: unknown) => void): void {
  try {
    const result = step();
    // CoffeeScript returns its last value, which may be a query that a call of `then` would run again.
    if (types.isPromise(result)) result.catch(fail);
  } catch (error) {
    fail(error);
  }
}

/** For what the app must return at once. A promise is refused, and its rejection must not end the process. */
export function unawaited<T>(result: T): T {
  if (types.isPromise(result)) result.catch(() => {});
  return result;
}

/** The key, in a middleware tree, of a step that need not be asked for by name. */
export const IMPLIED = Symbol('implied middleware');

/** The middleware that one request must pass, for actions and models alike. */
export class Chain {
  private readonly steps: Middleware[] = [];

  constructor(private readonly tree: MiddlewareTree) {}

  get isEmpty(): boolean {
    return this.steps.length === 0;
  }

  /** `req.use`. A function is a factory, as in SocketStream, unless it takes `(req, res, next)` itself. */
  readonly use: Request['use'] = (nameOrFactory, ...args) => {
    const found = typeof nameOrFactory === 'string' ? lookUp(this.tree, nameOrFactory) : nameOrFactory;
    const label = typeof nameOrFactory === 'string' ? quoted(nameOrFactory) : 'given as a function';
    if (typeof found !== 'function') {
      throw new CodedError(
        'NO_MIDDLEWARE',
        `There is no middleware ${quoted(`${nameOrFactory}`)} in server/middleware or mount()'s middleware, or its file cannot be loaded`,
      );
    }
    const direct = found.length === 3 && args.length === 0;
    const step: unknown = direct ? found : unawaited((found as MiddlewareFactory)(...(args as never[])));
    if (typeof step !== 'function') {
      throw new CodedError(
        'NO_MIDDLEWARE',
        `The middleware ${label} must return a function (req, res, next)`,
      );
    }
    this.steps.push(step as Middleware);
  };

  /** Puts the host's implied middleware first, if it has any. */
  useImplied(): void {
    const implied = (this.tree as { [IMPLIED]?: Middleware })[IMPLIED];
    if (implied) this.steps.unshift(implied);
  }

  /** Ends in `passed`, in `fail`, or in a step's own call of `res`. */
  run(req: Request, res: Respond, passed: () => unknown, fail: (error: unknown) => void): void {
    const enter = (index: number): void => {
      if (index === this.steps.length) return attempt(passed, fail);
      let left = false;
      const next = (error?: unknown): void => {
        if (left) return;
        left = true;
        if (error) fail(error);
        else enter(index + 1);
      };
      attempt(() => this.steps[index](req, res, next), fail);
    };
    enter(0);
  }
}
