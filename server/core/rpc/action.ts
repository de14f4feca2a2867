import { types } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { CodedError } from '../../../protocol/error';
import { attempt, Chain, unawaited } from '../../app/chain';
import { quoted } from '../../app/errors';
import type { Exports } from '../../app/folder';
import { explain } from '../../app/schema';
import type { App, MiddlewareTree, Request, Respond, Shelf } from '../../contract';
import type { ActionFile } from './action-file';

export interface Ending {
  answer: Respond;
  fail(error: unknown): void;
  awaits(work: Promise<unknown>): void;
}

/** Clients reach only what the object itself lists, and nothing that starts with an underscore. */
function pick(actions: unknown, name: string): unknown {
  const listed = Object.prototype.propertyIsEnumerable.call(Object(actions), name);
  return listed && !name.startsWith('_') ? (actions as Exports)[name] : undefined;
}

function split(method: string): [file: string, action: string] {
  const dot = method.lastIndexOf('.');
  return [method.slice(0, Math.max(0, dot)), method.slice(dot + 1)];
}

function argumentsOf(result: StandardSchemaV1.Result<unknown>, method: string): unknown[] {
  if (result.issues) {
    const issues = explain('args', result.issues);
    throw new CodedError('BAD_ARGUMENTS', `The arguments do not fit ${method}. ${issues}`);
  }
  if (Array.isArray(result.value)) return result.value;
  throw new CodedError('BAD_ACTION', `The schema of ${method} must give a list of arguments`);
}

/** An app's actions. */
export class Actions {
  private readonly proofread = new WeakSet<ActionFile>();

  constructor(
    private readonly files: Shelf<ActionFile>,
    private readonly middleware: MiddlewareTree,
    private readonly ss: App,
  ) {}

  /** Whether it answers over HTTP. Throws what kept its file from loading. */
  isOffered(method: string): boolean {
    const [file, action] = split(method);
    return this.files.get(file)?.http.has(action) ?? false;
  }

  /** The full name of each action with this name that answers over HTTP. */
  offering(action: string): string[] {
    return [...this.files].flatMap(([name, { http }]) => (http.has(action) ? `${name}.${action}` : []));
  }

  /** Runs the action that `asked.method` names, behind its schema and its file's middleware. Returns the request. */
  run(asked: Omit<Request, 'use'> & { method: string; params: unknown[] }, ending: Ending): Request {
    const { answer, fail, awaits } = ending;
    const chain = new Chain(this.middleware);
    const req = { ...asked, use: chain.use } as Request & typeof asked;
    const [fileName, name] = split(asked.method);
    const missing = (): CodedError =>
      new CodedError('NO_ACTION', `There is no action ${quoted(asked.method)} in ${this.files.place}`);

    const call = (actions: unknown): unknown => {
      const action = pick(actions, name);
      if (typeof action !== 'function') throw missing();
      const result: unknown = action.apply(actions, req.params);
      if (!types.isPromise(result)) return undefined;
      const answered = result.then((value) => value !== undefined && answer(value));
      awaits(answered);
      return answered;
    };

    const enter = (file: ActionFile): void => {
      const actions = unawaited(file.actions.call(undefined, req, answer, this.ss));
      if (types.isPromise(actions)) {
        throw new CodedError(
          'NO_ACTION',
          'actions(req, res, ss) must return its actions at once, not a promise',
        );
      }
      this.reportStrays(file, actions);
      chain.useImplied();
      chain.run(req, answer, () => call(actions), fail);
    };

    // Before the middleware, which must judge the very arguments that the action gets.
    const check = (): unknown => {
      const file = this.files.get(fileName);
      if (!file) throw missing();
      const schema = file.schemas.get(name);
      if (!schema) return enter(file);
      if (schema instanceof CodedError) throw schema;
      const pass = (result: StandardSchemaV1.Result<unknown>): void => {
        req.params = argumentsOf(result, asked.method);
        enter(file);
      };
      const result = schema['~standard'].validate(req.params);
      if (!types.isPromise(result)) return pass(result);
      const passing = result.then(pass);
      awaits(passing);
      return passing;
    };

    // After this call returns, so that the caller has the request before any answer.
    queueMicrotask(() => attempt(check, fail));
    return req;
  }

  /** A misspelt name in `args` would leave its action unchecked. Only a call shows which actions a file has. */
  private reportStrays(file: ActionFile, actions: unknown): void {
    if (this.proofread.has(file)) return;
    this.proofread.add(file);
    for (const [list, names] of Object.entries({ args: file.schemas, http: file.http })) {
      for (const name of names.keys()) {
        if (!pick(actions, name))
          this.ss.log.warn(`${list} of ${file.file} names ${quoted(name)}, which is no action`);
      }
    }
  }
}
