/** The one binding under all three FFIs: declaring C functions, and errno. */

import { errnoFailures } from "../core/errno.ts";
import { attempt, type Failure, isFailure } from "../core/failure.ts";
import { hasNodeLayer } from "./builtins.ts";
import type { Ffi, Pointer, Signature } from "./ffi.ts";
import { OS, PLATFORM } from "./runtime.ts";

interface JsTypes {
  int: number;
  size: bigint;
  bytes: ArrayBufferView | null;
  pointer: Pointer;
}

type Callable<S> = S extends readonly [infer Result extends keyof JsTypes, ...infer Rest]
  ? (...args: { [I in keyof Rest]: JsTypes[Rest[I] & keyof JsTypes] }) => JsTypes[Result]
  : never;

/** Binds a group of C functions: all of them, or `undefined` if one is missing. */
export type Binding<S> = (
  ffi: Ffi | undefined,
) => { [Name in keyof S]: Callable<S[Name]> } | undefined;

/**
 * Declares C functions, to be bound on first use. A process has one FFI, so
 * the outcome is kept.
 *
 * An `ssize_t` result is declared as `int`. That is sound, as the low half of
 * the register holds all of a path's length, and it spares a bigint.
 */
export function declare<const S extends Record<string, Signature>>(
  signatures: S,
  libraries: readonly string[] = PLATFORM.libc?.libraries ?? [],
): Binding<S> {
  let functions: unknown;
  let untried = libraries;
  return (ffi) => {
    if (!ffi) return undefined;
    for (const library of untried) {
      const loaded = attempt(() => ffi.load(library, signatures));
      if (isFailure(loaded)) continue;
      functions = loaded;
      break;
    }
    untried = [];
    return functions as ReturnType<Binding<S>>;
  };
}

/** Names an errno that the library's own table lacks, by the runtime's. */
function rareName(errno: number): string {
  const numbers = hasNodeLayer() ? process.getBuiltinModule("node:os").constants.errno : {};
  return Object.entries(numbers).find(([, n]) => n === errno)?.[0] ?? `errno ${errno}`;
}

/** Reads errno. Call it straight after the C function that failed. */
export type LastFailure = () => Failure;

let lastFailure: LastFailure | undefined;

/** Finds this thread's errno. Call it before any function that may set it. */
export function bindErrno(ffi: Ffi | undefined): LastFailure | undefined {
  const name = PLATFORM.libc?.errnoFunction;
  if (!ffi || !name) return undefined;
  if (lastFailure) return lastFailure;
  const locate = declare({ [name]: ["pointer"] })(ffi)?.[name];
  if (!locate) return undefined;
  // The address is fixed for a thread's life, and each Worker has its own copy
  // of this module. Asking again after a failure could overwrite the value.
  const cell = new Int32Array(ffi.view(locate(), 4));
  const failures = errnoFailures(OS);
  return lastFailure = () => {
    const errno = cell[0]!;
    return failures.get(errno) ?? { code: rareName(errno) };
  };
}
