/** What a runtime's FFI must offer. The three adapters differ in nothing else. */

import type { BackendName } from "./backend.ts";

/**
 * A C type, by what crosses over: `int` is a number, `size` a bigint, `bytes`
 * a typed array that C sees as a pointer, and `pointer` a {@linkcode Pointer}.
 */
export type CType = "int" | "size" | "bytes" | "pointer";

/** A C pointer in the runtime's own form. Null is falsy in all of them. */
export type Pointer = unknown;

export type Signature = readonly [result: "int" | "pointer", ...parameters: CType[]];

export type CFunction = (...args: unknown[]) => unknown;

export interface Ffi {
  readonly name: BackendName;
  /** Binds functions by name. Throws if the library or any of them is missing. */
  load(library: string, signatures: Record<string, Signature>): Record<string, CFunction>;
  /** A live view of C memory, which must outlast the view. */
  view(pointer: Pointer, length: number): ArrayBuffer;
}

/** Restates signatures in a runtime's own terms. */
export function translate<Type, Declaration>(
  signatures: Record<string, Signature>,
  types: Record<CType, Type>,
  declare: (result: Type, parameters: Type[]) => Declaration,
): Record<string, Declaration> {
  return Object.fromEntries(
    Object.entries(signatures).map(([name, [result, ...parameters]]) => [
      name,
      declare(types[result], parameters.map((type) => types[type])),
    ]),
  );
}
