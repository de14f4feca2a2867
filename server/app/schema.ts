import type { StandardSchemaV1 } from '@standard-schema/spec';

const MAX_ISSUES = 5;

export const isSchema = (value: unknown): value is StandardSchemaV1 => '~standard' in Object(value);

/** The first few issues, each after the path from `root` to its field. */
export function explain(root: string, issues: readonly StandardSchemaV1.Issue[]): string {
  const line = ({ path = [], message }: StandardSchemaV1.Issue): string => {
    const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
    return `${[root, ...keys].join('.')}: ${message}`;
  };
  return issues.slice(0, MAX_ISSUES).map(line).join('; ');
}
