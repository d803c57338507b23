/** The adapter for `Deno.dlopen`. */

import type { DenoApi } from "./deno_api.ts";
import { type CFunction, type Ffi, translate } from "./ffi.ts";

const TYPES = { int: "i32", size: "usize", bytes: "buffer", pointer: "pointer" } as const;

/** With `nonblocking`, functions run on another thread and return promises. */
export function denoFfi(api: DenoApi, nonblocking = false): Ffi {
  return {
    name: "deno-ffi",
    load: (library, signatures) =>
      api.dlopen(
        library,
        translate(signatures, TYPES, (result, parameters) => ({ result, parameters, nonblocking })),
      ).symbols as Record<string, CFunction>,
    view: (pointer, length) => api.UnsafePointerView.getArrayBuffer(pointer as never, length),
  };
}
