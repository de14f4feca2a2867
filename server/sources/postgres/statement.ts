import type { Reading } from '../source';
import { kindOf, loggedText, type Kind } from './kinds';
import type { Operand, Plan, Scan } from './plan';
import type { Description, Relation } from './schema';

interface Pin {
  column: string;
  kind: Kind;
  keyed: boolean;
  operands: Operand[];
  /** Its parameter is a list. The driver would also take the text of one, which is not parsed here. */
  takesList: boolean;
}

/** What a statement reads, whatever its parameters are. */
export interface Statement {
  reads: { relation: Relation; pins: Pin[] }[];
  /** It may also read what cannot be traced, or what is not in the log. Any commit may change its result. */
  untraced: boolean;
  /** Its result can change without a commit. */
  blind: boolean;
}

/** What a statement without tables reads: its views and functions can still be replaced. */
export const SCHEMA = 'the schema';

export const UNTRACED: Statement = { reads: [], untraced: true, blind: false };

/** Views and partitioned tables: their rows are those of other relations. */
const HOLLOW = ['v', 'p'];
/** Foreign tables and sequences. */
const UNCOMMITTED = ['f', 'S'];
const UNCOMMITTED_FUNCTION = /^(pg_stat_|dblink|(curr|last|next)val$)/;

function pinsOf({ equals }: Scan, { columns }: Relation, parameterTypes: string[]): Pin[] {
  return equals.flatMap(({ column, operands }) => {
    const { type = '', keyed = false, isEnum = false } = columns?.[column] ?? {};
    // Two values of one enum are equal only if their labels are.
    const kindHere = (name: string): Kind | undefined => (isEnum && name === type ? 'text' : kindOf(name));
    const kind = kindHere(type);
    const types = operands.map((operand) =>
      'parameter' in operand ? (parameterTypes[operand.parameter - 1] ?? '') : operand.type,
    );
    if (!kind || types.some((type) => kindHere(type.replace(/\[\]$/, '')) !== kind)) return [];
    return [{ column, kind, keyed, operands, takesList: types.some((type) => type.endsWith('[]')) }];
  });
}

export function statementOf(plan: Plan, description: Description, parameterTypes: string[]): Statement {
  const { functions } = description;
  const relations = description.relations.filter(({ kind }) => !HOLLOW.includes(kind));
  const certain = relations.filter(({ guessed }) => !guessed);
  const reads = relations.flatMap((relation) => {
    const scans = relation.guessed ? [] : plan.scans.filter(({ table }) => table === relation.table);
    if (scans.length === 0) return [{ relation, pins: [] }];
    return scans.map((scan) => ({ relation, pins: pinsOf(scan, relation, parameterTypes) }));
  });
  const readsCatalog = plan.scans.some((scan) => !certain.some(({ table }) => table === scan.table));
  return {
    // A poll that writes would wake itself, as fast as a direct hit allows.
    reads: plan.opaque ? [] : reads,
    untraced: plan.opaque || readsCatalog || functions.length > 0 || certain.some(({ logged }) => !logged),
    blind:
      certain.some(({ kind }) => UNCOMMITTED.includes(kind)) ||
      functions.some((name) => UNCOMMITTED_FUNCTION.test(name)),
  };
}

/** The texts that a row's column must have one of, or nothing if they are not certain. */
function textsOf({ kind, operands, takesList }: Pin, parameters: unknown[]): string[] | undefined {
  const given = operands.map((operand) =>
    'constant' in operand ? operand.constant : parameters[operand.parameter - 1],
  );
  if (given.some((value) => Array.isArray(value) !== takesList)) return undefined;
  // An empty list equals no row, as null does.
  const values = given.flat();
  const texts = (values.length > 0 ? values : [null]).map((value) => loggedText(kind, value));
  return texts.every((text) => text !== undefined) ? texts : undefined;
}

/** Says what one run of `statement` read. */
export function report(statement: Statement, parameters: unknown[], reading: Reading): void {
  for (const { relation, pins } of statement.reads) {
    reading.read(
      relation.name,
      Object.fromEntries(pins.map((pin) => [pin.column, textsOf(pin, parameters)])),
    );
  }
  if (statement.untraced) reading.read();
  else if (statement.reads.length === 0) reading.read(SCHEMA);
  if (statement.blind) reading.blind();
}
