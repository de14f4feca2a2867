import { CodedError } from '../../protocol/error';
import { canonical, isObject } from '../../protocol/json';
import { explain } from '../app/schema';
import type { Model, Where } from './model';

/** A schema may make something with no JSON form, such as a BigInt. */
function textOf(value: unknown): string | undefined {
  try {
    return canonical(value);
  } catch {
    return undefined;
  }
}

/** A schema may also make instances, such as a database's ids, which only their own class could copy. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (value instanceof Date) return new Date(value);
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, copyOf(member)]));
}

/** The where as the model's schema leaves it. */
export async function checkWhere({ name, schema }: Model, text: string): Promise<Where> {
  const read = (): unknown => (text ? JSON.parse(text) : undefined);
  if (!schema) return { text, read };
  const result = await schema['~standard'].validate(read());
  if (!result.issues) return { text, checkedText: textOf(result.value), read: () => copyOf(result.value) };
  throw new CodedError('BAD_WHERE', `The where does not fit ${name}. ${explain('where', result.issues)}`);
}
