/** The adapter for `node:ffi`. */

import { type CFunction, type Ffi, translate } from "./ffi.ts";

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

export function nodeFfi(api: NodeFfiModule): Ffi {
  return {
    name: "node-ffi",
    load: (library, signatures) =>
      api.dlopen(
        library,
        translate(
          signatures,
          TYPES,
          (result, parameters) => ({ return: result, arguments: parameters }),
        ),
      ).functions as Record<string, CFunction>,
    view: (pointer, length) => api.toArrayBuffer(pointer as bigint, length, false),
  };
}
