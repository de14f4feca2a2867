// `ss-angular/types`: what an app declares of itself, and what follows from that.
/* eslint-disable @typescript-eslint/no-empty-object-type -- apps fill these interfaces in */
import type { JsonForm } from './json-form';

export type { JsonForm };

/**
 * The app's models by name. Once it has a member, every model's name, where and value is checked.
 *
 * @example
 * declare module 'ss-angular/types' {
 *   interface ModelFiles {
 *     'shop.orders': typeof import('./server/model/shop/orders');
 *   }
 * }
 */
export interface ModelFiles {}

/**
 * The app's action files by name. Once it has a member, every call's name, arguments and answer is checked.
 *
 * @example
 * interface ActionFiles { orders: typeof import('./server/rpc/orders') }
 */
export interface ActionFiles {}

/**
 * What the app gives `ss.api.add`.
 *
 * @example
 * interface ApiMembers { db: import('libsql').Database }
 */
export interface ApiMembers {}

/**
 * What the app keeps in `req.session`.
 *
 * @example
 * interface SessionMembers { cart?: string[] }
 */
export interface SessionMembers {}

/** The name of any declared model. */
export type ModelName = keyof ModelFiles & string;

/** In the order in which the server looks for them. A classic model's types cannot be read. */
type PollOf<File> = File extends { make: unknown }
  ? { where: unknown; result: unknown }
  : File extends { pollMany(wheres: (infer Where)[], ...rest: never): infer Results }
    ? { where: Where; result: Awaited<Results> extends readonly (infer Item)[] ? NoError<Item> : unknown }
    : File extends { poll(...args: infer Args): infer Result }
      ? { where: Args extends [] ? undefined : Args[0]; result: Awaited<Result> }
      : File extends { presence(...args: infer Args): infer Row }
        ? { where: Args extends [] ? undefined : Args[0]; result: Exclude<Awaited<Row>, null | false>[] }
        : { where: unknown; result: unknown };

/** An error fails its one where. A row with a name and a message is told from one by its lack of a stack. */
type NoError<Item> = Item extends Error ? ('stack' extends keyof Item ? never : Item) : Item;

/**
 * What a client gives this model: the input of its `where` schema, or else what `poll` takes.
 *
 * @example
 * const open: ModelWhere<'orders'> = { state: 'open' };
 */
export type ModelWhere<Name extends ModelName> = ModelFiles[Name] extends {
  where: { '~standard': { types?: { input: infer Input } | undefined } };
}
  ? Input
  : PollOf<ModelFiles[Name]>['where'];

/**
 * The value of a link to this model.
 *
 * @example
 * type Order = ModelValue<'orders'>[number];
 */
export type ModelValue<Name extends ModelName> = JsonForm<PollOf<ModelFiles[Name]>['result']>;

type ActionsOf<File> = File extends { actions(...args: never): infer Actions } ? Actions : never;

type SchemasOf<File> = File extends { args: infer Schemas } ? Schemas : unknown;

/** A schema that takes anything, or no list, says less than the action's own parameters. */
type InputOf<Schema, Own> = [Schema] extends [{ '~standard': { types?: { input: infer Input } | undefined } }]
  ? unknown extends Input
    ? Own
    : [Input] extends [unknown[]]
      ? Input
      : Own
  : Own;

/** Each action, as its full name and its function. Clients cannot call one that starts with an underscore. */
type Action<File = keyof ActionFiles> = File extends keyof ActionFiles & string
  ? ActionIn<File, ActionsOf<ActionFiles[File]>, SchemasOf<ActionFiles[File]>>
  : never;

type ActionIn<File extends string, Actions, Schemas, Key = keyof Actions> = Key extends `_${string}`
  ? never
  : Key extends keyof Actions & string
    ? Actions[Key] extends (...args: infer Args) => infer Result
      ? {
          name: `${File}.${Key}`;
          args: InputOf<Key extends keyof Schemas ? Schemas[Key] : unknown, Args>;
          result: Result;
        }
      : never
    : never;

type ActionNamed<Name> = Extract<Action, { name: Name }>;

/** The full name of any action in a declared file, such as `'orders.ship'`. */
export type ActionName = Action['name'];

/**
 * What a client gives this action: the input of its schema in `args`, or else its parameters.
 *
 * @example
 * const args: ActionArgs<'orders.ship'> = [7];
 */
export type ActionArgs<Name extends ActionName> = ActionNamed<Name>['args'];

/**
 * What this action answers, if it is async and always returns it. What it gives `res` is unknown.
 *
 * @example
 * let shipped: ActionAnswer<'orders.ship'>;
 */
export type ActionAnswer<Name extends ActionName> =
  ActionNamed<Name>['result'] extends Promise<infer Answer>
    ? undefined extends Answer
      ? unknown
      : JsonForm<Answer>
    : unknown;
