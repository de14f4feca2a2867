import { isObject } from '../../protocol/json';

/** `export default { poll }` means what `module.exports = { poll }` does. */
export function unwrapDefault(exports: unknown): unknown {
  const members = Object(exports) as Record<string, unknown>;
  if (!isObject(members.default)) return exports;
  // An instance of a class has its methods by inheritance.
  return Object.setPrototypeOf({ ...members.default, ...members }, members.default);
}
