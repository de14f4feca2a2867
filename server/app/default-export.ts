import { isObject } from '../../protocol/json';

/** `export default { poll }` means what `module.exports = { poll }` does. */
export function unwrapDefault(exports: unknown): unknown {
  const members = Object(exports) as Record<string, unknown>;
  return isObject(members.default) ? { ...members.default, ...members } : exports;
}
