import type { ModelName, ModelValue, ModelWhere } from '../../protocol/types';
import type { IfModels, Spelt, WhereArgs } from '../../protocol/types/calls';
import type { ModelLink } from './model-link';

/** Without a where, `onValue` may take its place. */
type LinkArgs<Where, OnValue> = WhereArgs<
  undefined extends Where ? Spelt<Where> | OnValue : Where,
  [onValue: OnValue]
>;

export type LinkModel = IfModels<
  <Name extends ModelName>(
    name: Name,
    ...rest: LinkArgs<ModelWhere<Name>, (value: ModelValue<Name>) => void>
  ) => ModelLink<ModelValue<Name>, ModelWhere<Name>>,
  <Value = unknown>(name: string, ...rest: LinkArgs<unknown, (value: Value) => void>) => ModelLink<Value>
>;

export type UnlinkModel = IfModels<
  <Name extends ModelName>(name: Name, ...rest: WhereArgs<ModelWhere<Name>>) => void,
  (name: string, where?: unknown) => void
>;
