import { isObject } from '../protocol/json';

/**
 * `defaults` with the app's own numbers in their place. A misspelt name or a value that is not a positive
 * number throws, since a limit that is silently ignored protects nothing.
 */
export function withNumbers<T extends Record<keyof T, number>>(
  defaults: T,
  given: unknown,
  label: string,
): T {
  if (given === undefined || given === null) return { ...defaults };
  if (!isObject(given)) throw new TypeError(`${label} must be an object`);
  const chosen = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of chosen) {
    if (!Object.hasOwn(defaults, name)) {
      throw new TypeError(`${label} has no "${name}". It takes ${Object.keys(defaults).join(', ')}`);
    }
    if (typeof value !== 'number' || !(value > 0)) {
      throw new TypeError(`${label}: "${name}" must be a number above 0, not ${JSON.stringify(value)}`);
    }
  }
  return { ...defaults, ...Object.fromEntries(chosen) };
}
