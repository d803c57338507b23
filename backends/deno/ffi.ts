/** The adapter for `Deno.dlopen`. */

import { type Ffi, translate } from "../libc/binding.ts";
import { deno } from "./sandbox.ts";

const TYPES = { int: "i32", size: "usize", bytes: "buffer", pointer: "pointer" } as const;

/** With `nonblocking`, functions run on another thread and return promises. */
export function denoFfi(nonblocking = false): Ffi {
  return {
    load: (library, signatures) =>
      deno.dlopen(
        library,
        translate(signatures, TYPES, (result, parameters) => ({ result, parameters, nonblocking })),
      ).symbols,
    view: (pointer, length) => deno.UnsafePointerView.getArrayBuffer(pointer as never, length),
  };
}
