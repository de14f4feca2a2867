import type { IPromise } from 'angular';
import type {
  ActionAnswer,
  ActionArgs,
  ActionName,
  ModelName,
  ModelValue,
  ModelWhere,
} from '../../protocol/types';
import type { IfActions, IfModels, Spelt } from '../../protocol/types/calls';
import type { Link } from '../models/link';
import type { ModelControls } from '../models/model-link';
import type { WithOptions } from '../socket/rpc-options';

/**
 * A link as a scope has it. It changes only during a digest, and its `value` is the scope's own view.
 * @example
 * $scope.link = $scope.linkModel('orders'); // <p>{{link.status}}, {{link.bytes}} bytes</p>
 */
export interface ScopeLink<T = unknown> extends Omit<Link<T>, 'ready' | 'subscribe'> {
  /** The first value, once it is on the scope. Rejects if the link is denied, fails or ends before it. */
  readonly ready: IPromise<T>;
  /** Calls `listener` in the digest of each change, until the returned function is called. */
  subscribe(listener: (value: T | undefined, link: ScopeLink<T>) => void): () => void;
}

/** What a scope's `linkModel` returns. */
export interface ScopeModelLink<T = unknown, Where = unknown> extends ScopeLink<T>, ModelControls<T, Where> {}

export interface LinkOptions {
  /** When a watched where changes, the old value stays until the new one is here, and rows in both keep their DOM. */
  keep?: boolean;
}

/**
 * The `rpc` service: calls an action, and gives its first value.
 * @example
 * rpc('orders.ship', order.id).then(() => ($scope.shipped = true));
 */
export type Rpc = WithOptions<
  IfActions<
    <Name extends ActionName>(name: Name, ...args: ActionArgs<Name>) => IPromise<ActionAnswer<Name>>,
    <Answer = unknown>(name: string, ...args: unknown[]) => IPromise<Answer>
  >
>;

type Watched<Scope, Where> = Spelt<Where> | ((scope: Scope) => Where);

/** A string in second place is the scope name, unless a third argument follows. */
type LinkArgs<Scope, Where> = undefined extends Where
  ? [scopeName: string] | [where?: Watched<Scope, Where>, scopeName?: string, options?: LinkOptions]
  : [Extract<Where, string>] extends [never]
    ? [where: Watched<Scope, Where>, scopeName?: string, options?: LinkOptions]
    : | [where: Watched<Scope, Where>, scopeName: string, options?: LinkOptions]
      | [where: Exclude<Watched<Scope, Where>, string>];

type LinkModel<Scope> = IfModels<
  <Name extends ModelName>(
    name: Name,
    ...rest: LinkArgs<Scope, ModelWhere<Name>>
  ) => ScopeModelLink<ModelValue<Name>, ModelWhere<Name>>,
  <Value = unknown>(
    name: string,
    where?: Watched<Scope, unknown>,
    scopeName?: string,
    options?: LinkOptions,
  ) => ScopeModelLink<Value>
>;

/**
 * The `auth` service.
 * @example
 * auth.login(user, password).then(() => $location.path($scope.redirectPath ?? '/'));
 */
export interface Auth {
  /** Resolves with `'Logged in'`. Rejects with `'Invalid'`, or with the error of a call that failed. */
  login(user: unknown, password?: unknown): IPromise<string>;
  /** Another name for `login`. */
  authenticate: Auth['login'];
  /** Resolves with `'Success'`. */
  logout(): IPromise<string>;
}

/**
 * `authProvider`. Calling any of its methods turns the guard on.
 * @example
 * authProvider.authServiceModule('account').loginPath('/sign-in').publicPaths(['/about', /^\/help\//]);
 */
export interface AuthProvider {
  /** The rpc file with the actions `authenticate`, `authenticated` and `logout`. By default `app`. */
  authServiceModule(name: string): AuthProvider;
  /** Where a visitor who is signed out is sent. By default `/login`. */
  loginPath(path: string): AuthProvider;
  /** The paths that need no login. A string must match the whole path. */
  publicPaths(paths: (string | RegExp)[]): AuthProvider;
}

declare module 'angular' {
  interface IRootScopeService {
    /** Keeps `$scope[scopeName]`, by default `$scope[name]`, in step with a model. A function as `where` is watched. */
    linkModel: LinkModel<this>;
    /** Keeps `$scope[scopeName]` in step with any link, and ends that link with the scope. */
    attachLink<T>(link: Link<T>, scopeName: string): ScopeLink<T>;
    /** Ends this scope's link of that name, and removes its property. */
    unlinkModel(scopeName: string): void;
    /** The server's last word on who is signed in, or undefined before the first. */
    authenticated?: unknown;
    /** The path that the guard last refused. */
    redirectPath?: string;
  }
}
