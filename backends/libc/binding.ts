/** The one binding under all three FFIs: how a C function is declared. */

import { attempt, type Failure, isFailure, PLATFORM } from "../../internal/core/mod.ts";

/** What each C type is in JavaScript. */
interface JsTypes {
  int: number;
  size: bigint;
  /** C sees a pointer to the array's memory. */
  bytes: ArrayBufferView | null;
  /** In the runtime's own form. Null is falsy in all of them. */
  pointer: unknown;
}

/**
 * An `ssize_t` result is declared as `int`. That is sound, as the low half of
 * the register holds all of a path's length, and it spares a bigint.
 */
type Signature = readonly [result: "int" | "pointer", ...parameters: (keyof JsTypes)[]];

/** What a runtime's FFI must offer. The three adapters differ in nothing else. */
export interface Ffi {
  /** Binds functions by name. Throws if the library or any of them is missing. */
  load(library: string, signatures: Record<string, Signature>): object;
  /** A live view of C memory, which must outlast the view. */
  view(pointer: unknown, length: number): ArrayBuffer;
}

/** Restates signatures in a runtime's own terms. */
export function translate<Type, Declaration>(
  signatures: Record<string, Signature>,
  types: Record<keyof JsTypes, Type>,
  declare: (result: Type, parameters: Type[]) => Declaration,
): Record<string, Declaration> {
  const declarations: Record<string, Declaration> = {};
  for (const name of Object.keys(signatures)) {
    const [result, ...parameters] = signatures[name]!;
    declarations[name] = declare(types[result], parameters.map((type) => types[type]));
  }
  return declarations;
}

type Callable<S> = S extends readonly [infer Result extends keyof JsTypes, ...infer Rest]
  ? (...args: { [I in keyof Rest]: JsTypes[Rest[I] & keyof JsTypes] }) => JsTypes[Result]
  : never;

/** Binds a group of C functions: all of them, or `undefined` if one is missing. */
export type Binding<S> = (
  ffi: Ffi | undefined,
) => { [Name in keyof S]: Callable<S[Name]> } | undefined;

function renamed<T extends object>(members: T, rename: (name: string) => string): T {
  return Object.fromEntries(
    Object.entries(members).map(([name, value]) => [rename(name), value]),
  ) as T;
}

/**
 * Declares C functions, to be bound on first use. The result is cached, as a process has only one
 * FFI.
 *
 * @param suffix What the system's headers append to each name.
 */
export function declare<const S extends Record<string, Signature>>(
  signatures: S,
  library?: string,
  suffix = "",
): Binding<S> {
  let functions: object | Failure | undefined;
  return (ffi) => {
    const name = library ?? PLATFORM.libc;
    if (!ffi || !name) return undefined;
    functions ??= attempt(() => {
      const bound = ffi.load(name, renamed(signatures, (symbol) => symbol + suffix));
      return renamed(bound, (symbol) => symbol.slice(0, symbol.length - suffix.length));
    });
    return isFailure(functions) ? undefined : functions as ReturnType<Binding<S>>;
  };
}

const MAX_ERROR_CHANGES = 32;

/**
 * Runs a C function that fails with a negative result and sets errno. The JavaScript engine may
 * overwrite errno before it is read, as when it pauses to compile. So a failing call is repeated
 * until it gives the same error twice in a row.
 *
 * @param lastError A view of errno. Calling a function to read it would give the engine one more
 * chance to pause.
 */
export function confirmed(
  call: () => number,
  lastError: Int32Array,
  failureFor: (error: number) => Failure,
): number | Failure {
  for (let previous, changes = 0; changes < MAX_ERROR_CHANGES;) {
    const result = call();
    if (result >= 0) return result;
    const error = lastError[0]!;
    if (error !== previous) changes++;
    else if (failureFor(error).code === "EINTR") changes = 0;
    else return failureFor(error);
    previous = error;
  }
  return { code: "UNKNOWN", reason: "the call failed with a different error at every try" };
}
