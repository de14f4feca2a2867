type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `same<A, B>(true)` compiles only if the types are identical, so `any` does not pass for another. */
export declare function same<A, B>(verdict: Equal<A, B>): void;

/** `typeOf(value).is<T>(true)` likewise. */
export declare function typeOf<A>(value: A): { is<B>(verdict: Equal<A, B>): void };
