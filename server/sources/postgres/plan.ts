// Reads the output of `EXPLAIN (VERBOSE, FORMAT JSON)` for a generic plan, in which parameters are still `$1`.

/** What a column is compared with: a constant, or a parameter by its number, which may hold a list. */
export type Operand = { constant: string; type: string } | { parameter: number };

/** A place where the plan reads a table. Only rows whose columns equal one of these operands leave it. */
export interface Scan {
  table: string;
  equals: { column: string; operands: Operand[] }[];
}

export interface Plan {
  scans: Scan[];
  /** It writes, or has a step of an extension's, which may read anything. */
  opaque: boolean;
  /** All its expressions, in which to look for functions. */
  text: string;
}

interface Node {
  [key: string]: unknown;
  'Node Type': string;
  'Relation Name'?: string;
  'Subplan Name'?: string;
  Schema?: string;
  Alias?: string;
  Plans?: Node[];
}

const CONDITIONS = ['Filter', 'Index Cond', 'Recheck Cond'];
const OPAQUE = ['ModifyTable', 'Custom Scan'];

/** A name as PostgreSQL writes it, in quotes or bare. */
export const NAME = String.raw`(?:"(?:[^"]|"")*"|[^\s".:()[\],']+)`;
const COLUMN = new RegExp(String.raw`^(${NAME})\.(${NAME})$`);
const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|[()[\]]| AND | = |, /g;
const CONSTANT = /^(?:(\d+)|'((?:[^']|'')*)'::([^']+))$/;
const SIMPLE_LIST = /^'\{([\w,-]+)\}'::([^']+)\[\]$/;

export const unquote = (name: string): string =>
  name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name;

/** `varchar` is compared as `text`. */
const uncast = (expression: string): string => expression.replace(/^\((.*)\)::text(\[\])?$/s, '$1');

/** Splits at each `separator` that is outside all quotes and brackets. */
function split(expression: string, separator: string): string[] {
  const parts: string[] = [];
  let [depth, from] = [0, 0];
  for (const { 0: token, index } of expression.matchAll(TOKEN)) {
    if (token === '(' || token === '[') depth++;
    else if (token === ')' || token === ']') depth--;
    else if (token === separator && depth === 0) {
      parts.push(expression.slice(from, index));
      from = index + token.length;
    }
  }
  return [...parts, expression.slice(from)];
}

/** The parts that must all hold, each without its brackets. */
function conjuncts(condition: string): string[] {
  if (!condition.startsWith('(') || !condition.endsWith(')')) return [];
  const parts = split(condition.slice(1, -1), ' AND ');
  return parts.length === 1 ? parts : parts.flatMap(conjuncts);
}

function operandOf(expression: string): Operand | undefined {
  const parameter = /^\$(\d+)$/.exec(uncast(expression));
  if (parameter) return { parameter: Number(parameter[1]) };
  const [, digits, text, type = 'integer'] = CONSTANT.exec(expression) ?? [];
  // A backslash is doubled or not, by a setting.
  if (digits ?? (text !== undefined && !text.includes('\\'))) {
    return { constant: digits ?? text.replaceAll("''", "'"), type };
  }
}

function operandsOf(expression: string): (Operand | undefined)[] {
  const any = /^ANY \((.*)\)$/s.exec(expression)?.[1];
  if (any === undefined) return [operandOf(expression)];
  const [, constants, type] = SIMPLE_LIST.exec(any) ?? [];
  if (constants) return constants.split(',').map((constant) => ({ constant, type }));
  const items = /^ARRAY\[(.*)\]$/s.exec(uncast(any))?.[1];
  return (items === undefined ? [any] : split(items, ', ')).map(operandOf);
}

function equalsOf(node: Node, computed: Set<number>): Scan['equals'] {
  const isGiven = (operand?: Operand): operand is Operand =>
    operand !== undefined && !('parameter' in operand && computed.has(operand.parameter));

  return CONDITIONS.flatMap((key) => conjuncts(String(node[key] ?? ''))).flatMap((conjunct) => {
    const sides = split(conjunct, ' = ');
    if (sides.length !== 2) return [];
    return [sides, sides.toReversed()].flatMap(([left, right]) => {
      const [, alias, column] = COLUMN.exec(uncast(left)) ?? [];
      if (!alias || unquote(alias) !== node.Alias) return [];
      const operands = operandsOf(right);
      return operands.every(isGiven) ? [{ column: unquote(column), operands }] : [];
    });
  });
}

const flatten = (node: Node): Node[] => [node, ...(node.Plans ?? []).flatMap(flatten)];

export function parsePlan(json: string): Plan {
  const nodes = (JSON.parse(json) as { Plan: Node }[]).flatMap(({ Plan }) => flatten(Plan));
  // Before PostgreSQL 17, the result of a subquery is written `$1` too.
  const results = nodes.flatMap((node) => node['Subplan Name']?.match(/(?<=\$)\d+/g) ?? []);
  const computed = new Set(results.map(Number));
  return {
    scans: nodes
      .filter((node) => node['Relation Name'] !== undefined)
      .map((node) => ({
        table: `${node.Schema}.${node['Relation Name']}`,
        equals: equalsOf(node, computed),
      })),
    opaque: nodes.some((node) => OPAQUE.includes(node['Node Type'])),
    text: nodes
      .flatMap((node) => Object.values(node).flat(2))
      .filter((value) => typeof value === 'string')
      .join('\n'),
  };
}
