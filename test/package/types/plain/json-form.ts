import type { JsonForm } from 'ss-angular/types';
import { same } from '../same.js';

declare class Money {
  cents: bigint;
  toJSON(): { amount: string; at: Date };
}
declare class User {
  readonly name: string;
  greet(): string;
}
interface Tree {
  at: Date;
  children: Tree[];
}
type Nested = Date | Nested[];
type Any = ReturnType<typeof JSON.parse>;

same<JsonForm<Date | null>, string | null>(true);
same<JsonForm<'a' | 1 | boolean>, 'a' | 1 | boolean>(true);
same<JsonForm<undefined>, null>(true);
same<JsonForm<bigint>, never>(true);
same<JsonForm<unknown>, unknown>(true);
same<JsonForm<Any>, Any>(true);
same<JsonForm<Money>, { amount: string; at: string }>(true);
same<JsonForm<User>, { name: string }>(true);
same<JsonForm<Buffer>, { type: 'Buffer'; data: number[] }>(true);
same<JsonForm<Map<string, number>>, Record<string, never>>(true);
same<JsonForm<readonly (Date | undefined)[]>, (string | null)[]>(true);
same<JsonForm<readonly [Date, number]>, [string, number]>(true);
same<JsonForm<{ a: Date | undefined; b?: Date; c: undefined }>, { a?: string; b?: string }>(true);
same<JsonForm<{ a: unknown; b: Any; at: Date }>, { a: unknown; b: Any; at: string }>(true);
same<JsonForm<{ ok: true; at: Date } | { ok: false }>, { ok: true; at: string } | { ok: false }>(true);
same<JsonForm<Record<string, Date>>[string], string>(true);
same<JsonForm<Tree>['children'][number]['children'][number]['at'], string>(true);
export const nested: JsonForm<Nested> = ['a', [['b']]];
