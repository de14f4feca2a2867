import type { StandardSchemaV1 } from '@standard-schema/spec';
import { CodedError } from '../../../protocol/error';
import { isObject } from '../../../protocol/json';
import type { Exports } from '../../app/folder';
import { isSchema } from '../../app/schema';
import type { Log, Request, Respond } from '../../contract';

export interface ActionFile {
  /** Its path, for messages. */
  file: string;
  actions(req: Request, res: Respond, ss: unknown): unknown;
  /** By action. An error stands for what was meant as a schema, so that its action is not left unchecked. */
  schemas: Map<string, StandardSchemaV1 | CodedError>;
  /** The actions that answer over HTTP. */
  http: Set<string>;
}

const isText = (value: unknown): value is string => typeof value === 'string';
const holdsSchema = (value: unknown): boolean => isSchema(value) || [value].flat().some(isSchema);

/** An older file may mean anything by `args`, so it counts only if there is a schema in it. */
function schemasOf(args: unknown, file: string, log: Log): ActionFile['schemas'] {
  const way = 'Give each action a schema of its list of arguments, as in { ship: z.tuple([z.number()]) }';
  const entries = isObject(args) && !isSchema(args) ? Object.entries(args) : [];
  if (entries.some(([, value]) => holdsSchema(value))) {
    const flaw = (name: string): CodedError =>
      new CodedError('BAD_ACTION', `args.${name} of ${file} is not a Standard Schema. ${way}`);
    return new Map(entries.map(([name, value]) => [name, isSchema(value) ? value : flaw(name)]));
  }
  if (holdsSchema(args) || entries.some(([, value]) => isObject(value) && holdsSchema(Object.values(value))))
    log.warn(`args of ${file} checks nothing. ${way}`);
  return new Map();
}

/** The same goes for `http`, which may well be Node's module. */
function offersOf(http: unknown, file: string, log: Log): ActionFile['http'] {
  if (Array.isArray(http) && http.every(isText)) return new Set(http);
  if (http === true || (isText(http) && /^(\w+|\*)$/.test(http)))
    log.warn(`http of ${file} offers nothing over HTTP. List the actions, as in ['ship']`);
  return new Set();
}

export function readActionFile({ actions, args, http, use }: Exports, file: string, log: Log): ActionFile {
  if (typeof actions !== 'function')
    throw new CodedError('NO_ACTION', `${file} does not export actions(req, res, ss)`);
  // A model is guarded that way, so its author may take these actions for guarded too.
  if (isText(use) || Array.isArray(use))
    log.warn(`use of ${file} guards nothing. Call req.use(name) inside actions(req, res, ss)`);
  return {
    file,
    actions: actions as ActionFile['actions'],
    schemas: schemasOf(args, file, log),
    http: offersOf(http, file, log),
  };
}
