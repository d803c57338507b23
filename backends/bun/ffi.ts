/** The adapter for `bun:ffi`. */

import { LINUX, WINDOWS } from "../../core/mod.ts";
import { isAbsolute } from "../../path/mod.ts";
import { type Ffi, translate } from "../libc/binding.ts";
import type { BunApi } from "./host.ts";

const TYPES = { int: "i32", size: "usize", bytes: "ptr", pointer: "ptr" } as const;

type BunCType = typeof TYPES[keyof typeof TYPES];

/**
 * The part of `bun:ffi` that is used. dnt rejects even a type import of that
 * module, so the type check holds this against bun-types from outside.
 */
export interface BunFfiModule {
  dlopen(
    library: string,
    symbols: Record<string, { returns: BunCType; args: BunCType[] }>,
  ): { symbols: object };
  toArrayBuffer(pointer: never, offset: number, length: number): ArrayBuffer;
}

export function bunFfi(bun: BunApi): Ffi {
  const api = process.getBuiltinModule("bun:ffi") as BunFfiModule;
  return {
    load(library, signatures) {
      // Bun looks in the working directory for a library that it does not find.
      // Linux and Windows have theirs loaded already, so there it always does.
      const isShadowed = !LINUX && !WINDOWS && !isAbsolute(library) && bun.file(library).size > 0;
      if (isShadowed) throw new Error(`The working directory holds a file named ${library}`);
      return api.dlopen(
        library,
        translate(signatures, TYPES, (returns, args) => ({ returns, args })),
      )
        .symbols;
    },
    view: (pointer, length) => api.toArrayBuffer(pointer as never, 0, length),
  };
}
