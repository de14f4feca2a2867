import { inspect } from 'node:util';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { CodedError } from '../../protocol/error';
import type { RowKey } from '../../protocol/models';
import type { Exports } from '../app/folder';
import { LossWarnings } from '../patch/loss';
import { warnOfAbsent, type Poll } from './absent-context';
import { Batcher } from './batcher';
import { classicModel, type Make } from './classic-model';
import type { Model, ModelSettings, Share, Surroundings } from './model';
import { plainModel, pollSingly, type Use } from './plain-model';
import { presenceModel, type RowMaker } from './presence/model';

const isPositive = (value: unknown): boolean => typeof value === 'number' && value > 0;
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isName = (value: unknown): boolean => typeof value === 'string';
const isNames = (value: unknown): boolean => Array.isArray(value) && value.length > 0 && value.every(isName);
const isMiddleware = (value: unknown): boolean => isName(value) || isFunction(value);

/** Each optional export: what it must be, and the test for that. */
const RULES: Record<string, [string, (value: unknown) => boolean]> = {
  share: ["'all', 'user' or 'none'", (value) => ['all', 'user', 'none'].includes(value as string)],
  pollFreq: ['milliseconds above 0', isPositive],
  batchSize: ['a number above 0', isPositive],
  key: ['the name of a field, or a list of names', (value) => isName(value) || isNames(value)],
  where: ['a Standard Schema, as zod and valibot make', (value) => '~standard' in Object(value)],
  use: ['a list of middleware', (value) => [value].flat().every((entry) => isMiddleware([entry].flat()[0]))],
};

/** A list of users is the same for all, and is not polled. */
const NOT_WITH_PRESENCE = ['share', 'pollFreq', 'batchSize', 'cluster'];

/** A model may export what it likes, but one that meant `use` and wrote `uses` would be open to all. */
function meantBy(name: string): string | undefined {
  const plain = name.toLowerCase().replaceAll('_', '');
  if (/^middlewares?$/.test(plain)) return 'use';
  return Object.keys(RULES).find((known) => new RegExp(`^${known}(s|d|uency)?$`, 'i').test(plain));
}

/** Checks what a model file exports, and gives it the one shape that channels know. */
export function readModel(
  exports: Exports,
  defaults: Pick<ModelSettings, 'name' | 'file' | 'pollFreq' | 'maxInterval'>,
  surroundings: Surroundings,
): Model {
  const { file } = defaults;
  const { poll, pollMany, make, presence } = exports;
  const polls = [poll, pollMany, make].some(isFunction);
  if (!polls && !isFunction(presence)) {
    throw new CodedError(
      'NO_POLL',
      `${file} exports neither poll(where), pollMany(wheres), presence(where, context) nor make(des, chan, ss)`,
    );
  }
  for (const [name, [expected, test]] of Object.entries(RULES)) {
    if (exports[name] === undefined || test(exports[name])) continue;
    throw new CodedError(
      'BAD_MODEL',
      `${name} of ${file} must be ${expected}, not ${inspect(exports[name])}`,
    );
  }
  for (const name of Object.keys(exports)) {
    const meant = meantBy(name);
    if (!meant || meant in exports) continue;
    surroundings.ss.log.warn(`${file} exports ${name}, which means nothing here. Did you mean ${meant}?`);
  }

  const settings: ModelSettings = {
    ...defaults,
    pollFreq: (exports.pollFreq as number | undefined) ?? defaults.pollFreq,
    maxInterval: exports.pollFreq === undefined ? defaults.maxInterval : undefined,
    key: exports.key as RowKey | undefined,
    onLoss: new LossWarnings(surroundings.ss.log).about(`The result of the model ${defaults.name}`),
    schema: exports.where as StandardSchemaV1 | undefined,
  };
  const use = [exports.use ?? []].flat().map((entry) => [entry].flat() as Use);
  if (!polls) {
    const misfit = NOT_WITH_PRESENCE.find((name) => exports[name] !== undefined);
    if (misfit) throw new CodedError('BAD_MODEL', `${file} exports presence, so it cannot have ${misfit}`);
    return presenceModel(settings, { makeRow: presence as RowMaker, use }, surroundings);
  }
  if (isFunction(presence)) {
    surroundings.ss.log.warn(`${file} is polled, so its presence is not used. Give that a model of its own`);
  }
  const share = (exports.share as Share | undefined) ?? (isFunction(make) ? 'none' : 'all');

  if (isFunction(make)) return classicModel(settings, { make: make as Make, share, use }, surroundings);
  const own = warnOfAbsent(
    (isFunction(pollMany) ? pollMany : poll) as Poll,
    file,
    share,
    surroundings.ss.log,
  );
  if (!isFunction(pollMany)) {
    const single = pollSingly(own, share);
    return plainModel(settings, { share, use, poll: single }, surroundings);
  }
  if (share === 'none') throw new CodedError('BAD_MODEL', `pollMany of ${file} needs share 'all' or 'user'`);
  const batchSize = (exports.batchSize as number | undefined) ?? 500;
  const batcher = new Batcher(own, { file, share, batchSize });
  return plainModel(settings, { share, use, batchSize, poll: batcher.poll }, surroundings);
}
