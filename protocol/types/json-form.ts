import type { Json } from '../json';

/** What `JSON.stringify` leaves out of an object, and turns into null elsewhere. */
type Skipped = undefined | void | symbol | ((...args: never) => unknown);
/** Objects whose content is in no property. */
type Opaque = ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | RegExp;

type Presence<Member> = unknown extends Member
  ? 'always'
  : [Member] extends [Skipped]
    ? 'never'
    : [Extract<Member, Skipped>] extends [never]
      ? 'always'
      : 'sometimes';

type KeyIf<T, Key extends keyof T, Wanted> = Presence<T[Key]> extends Wanted ? Exclude<Key, symbol> : never;

type ObjectForm<T> = Merged<
  { -readonly [Key in keyof T as KeyIf<T, Key, 'always'>]: JsonForm<T[Key]> } & {
    -readonly [Key in keyof T as KeyIf<T, Key, 'sometimes'>]?: JsonForm<Exclude<T[Key], Skipped>>;
  }
>;

/** One object type in place of an intersection, so that editors show its members. */
type Merged<T> = { [Key in keyof T]: T[Key] } & {};

/** Only a tuple is mapped: a mapped list is worked out at once, which never ends for a recursive type. */
type ListForm<T extends readonly unknown[]> = T[number][] extends T
  ? JsonForm<T[number]>[]
  : { -readonly [Index in keyof T]: JsonForm<T[Index]> };

/**
 * A value as it arrives, after `JSON.stringify` and `JSON.parse`.
 *
 * @example
 * type Row = JsonForm<{ at: Date; note: string | undefined }>; // { at: string; note?: string }
 */
export type JsonForm<T> = unknown extends T
  ? T
  : T extends Json
    ? T
    : T extends { toJSON(...args: never): infer Own }
      ? JsonForm<Own>
      : T extends Skipped
        ? null
        : T extends bigint
          ? never
          : T extends readonly unknown[]
            ? ListForm<T>
            : T extends Opaque
              ? Record<string, never>
              : ObjectForm<T>;
