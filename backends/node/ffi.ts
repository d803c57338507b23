/** The adapter for `node:ffi`. */

import { type Ffi, translate } from "../libc/binding.ts";

// There is no `size_t` here. A pointer is as wide, and takes a bigint too.
const TYPES = { int: "i32", size: "pointer", bytes: "buffer", pointer: "pointer" } as const;

type NodeCType = typeof TYPES[keyof typeof TYPES];

/** The part of `node:ffi` that is used, which older type packages lack. */
export interface NodeFfiModule {
  dlopen(
    library: string,
    symbols: Record<string, { return: NodeCType; arguments: NodeCType[] }>,
  ): { functions: object };
  toArrayBuffer(pointer: bigint, length: number, copy: boolean): ArrayBuffer;
}

export function nodeFfi(): Ffi | undefined {
  const api = process.getBuiltinModule("node:ffi") as NodeFfiModule | undefined;
  return api && {
    load: (library, signatures) =>
      api.dlopen(
        library,
        translate(
          signatures,
          TYPES,
          (result, parameters) => ({ return: result, arguments: parameters }),
        ),
      ).functions,
    view: (pointer, length) => api.toArrayBuffer(pointer as bigint, length, false),
  };
}
