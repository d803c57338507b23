/** The adapter for `bun:ffi`. */

import { LINUX, WINDOWS } from "../../internal/core/mod.ts";
import { isAbsolute } from "../../internal/path/mod.ts";
import { type Ffi, translate } from "../libc/binding.ts";
import { nodeFs } from "../node/fs.ts";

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

export function bunFfi(): Ffi {
  const api = process.getBuiltinModule("bun:ffi") as BunFfiModule;
  return {
    load(library, signatures) {
      // If the system does not find a library, Bun tries the working directory, where
      // anyone may have put one. Linux and Windows always find theirs, as they are loaded.
      const isShadowed = !LINUX && !WINDOWS && !isAbsolute(library) && nodeFs().existsSync(library);
      if (isShadowed) throw new Error(`The working directory holds a file named ${library}`);
      const symbols = translate(signatures, TYPES, (returns, args) => ({ returns, args }));
      return api.dlopen(library, symbols).symbols;
    },
    view: (pointer, length) => api.toArrayBuffer(pointer as never, 0, length),
  };
}
