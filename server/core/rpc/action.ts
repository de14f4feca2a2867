import { types } from 'node:util';
import { CodedError } from '../../../protocol/error';
import { attempt, Chain, unawaited } from '../../app/chain';
import { quoted } from '../../app/errors';
import type { Exports } from '../../app/folder';
import type { MiddlewareTree, Request, Respond, Shelf } from '../../contract';

export type ActionFile = (req: Request, res: Respond, ss: unknown) => unknown;

export interface Ending {
  answer: Respond;
  fail(error: unknown): void;
  awaits(work: Promise<unknown>): void;
}

export function readActionFile({ actions }: Exports, _name: string, file: string): ActionFile {
  if (typeof actions === 'function') return actions as ActionFile;
  throw new CodedError('NO_ACTION', `${file} does not export actions(req, res, ss)`);
}

/** Clients reach only what the object itself lists, and nothing that starts with an underscore. */
function pick(actions: unknown, name: string): unknown {
  const listed = Object.prototype.propertyIsEnumerable.call(Object(actions), name);
  return listed && !name.startsWith('_') ? (actions as Exports)[name] : undefined;
}

/** An app's actions. */
export class Actions {
  constructor(
    private readonly files: Shelf<ActionFile>,
    private readonly middleware: MiddlewareTree,
    private readonly ss: unknown,
  ) {}

  /** Runs the action that `asked.method` names, behind its file's middleware. Returns the request. */
  run(asked: Omit<Request, 'use'> & { method: string; params: unknown[] }, ending: Ending): Request {
    const { answer, fail, awaits } = ending;
    const chain = new Chain(this.middleware);
    const req = { ...asked, use: chain.use } as Request & typeof asked;
    const dot = asked.method.lastIndexOf('.');
    const missing = (): CodedError =>
      new CodedError('NO_ACTION', `There is no action ${quoted(asked.method)} in ${this.files.place}`);

    const call = (actions: unknown): unknown => {
      const action = pick(actions, asked.method.slice(dot + 1));
      if (typeof action !== 'function') throw missing();
      const result: unknown = action.apply(actions, req.params);
      if (!types.isPromise(result)) return undefined;
      const answered = result.then((value) => value !== undefined && answer(value));
      awaits(answered);
      return answered;
    };

    const enter = (): void => {
      const file = this.files.get(asked.method.slice(0, Math.max(0, dot)));
      if (!file) throw missing();
      const actions = unawaited(file(req, answer, this.ss));
      if (types.isPromise(actions)) {
        throw new CodedError(
          'NO_ACTION',
          'actions(req, res, ss) must return its actions at once, not a promise',
        );
      }
      chain.useImplied();
      chain.run(req, answer, () => call(actions), fail);
    };

    // After this call returns, so that the caller has the request before any answer.
    queueMicrotask(() => attempt(enter, fail));
    return req;
  }
}
