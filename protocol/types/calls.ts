// The signatures that check names and arguments. Each has a loose form, for an app that declares nothing.
import type { ActionAnswer, ActionArgs, ActionFiles, ActionName } from '.';
import type { ModelFiles, ModelName, ModelValue, ModelWhere } from '.';

// Events carry whatever the app published, so a listener names its own argument types.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Listener = (...args: any[]) => void;

export type IfModels<Checked, Loose> = [keyof ModelFiles] extends [never] ? Loose : Checked;
export type IfActions<Checked, Loose> = [keyof ActionFiles] extends [never] ? Loose : Checked;

/** `unknown` would swallow a function beside it in a union, whose argument would then have no type. */
export type Spelt<Where> = unknown extends Where ? NonNullable<unknown> | null | undefined : Where;

/** A where may be left out if the model can do without. */
export type WhereArgs<Where, Rest extends unknown[] = []> = undefined extends Where
  ? [where?: Where, ...rest: Partial<Rest>]
  : [where: Where, ...rest: Partial<Rest>];

export type Refresh = IfModels<
  <Name extends ModelName>(name: Name, where?: ModelWhere<Name>) => Promise<void>,
  (name: string, where?: unknown) => Promise<void>
>;

type PresenceName<Name = ModelName> = Name extends ModelName
  ? ModelFiles[Name] extends { presence: unknown }
    ? Name
    : never
  : never;

export type ReadPresence = IfModels<
  <Name extends PresenceName>(name: Name, ...where: WhereArgs<ModelWhere<Name>>) => Promise<ModelValue<Name>>,
  <Row = unknown>(name: string, where?: unknown) => Promise<Row[]>
>;

type Callback<Answer> = unknown extends Answer ? Listener : (answer: Answer) => void;

/** Each list of arguments that is enough, since a callback cannot follow one that is left out. */
type Given<Args extends unknown[]> = Args extends [infer First, ...infer Rest]
  ? [First, ...Given<Rest>]
  : '0' extends keyof Args
    ? [] | (Args extends [unknown?, ...infer Rest] ? [Args[0], ...Given<Rest>] : never)
    : Args;

/** A call that gives a promise. */
export type Call = IfActions<
  <Name extends ActionName>(name: Name, ...args: ActionArgs<Name>) => Promise<ActionAnswer<Name>>,
  <Answer = unknown>(name: string, ...args: unknown[]) => Promise<Answer>
>;

/** A call that also takes a trailing callback. */
export type CallBack = IfActions<
  <Name extends ActionName>(
    name: Name,
    ...args: [...Given<ActionArgs<Name>>, callback: Callback<ActionAnswer<Name>>]
  ) => Promise<ActionAnswer<Name>>,
  unknown
>;
