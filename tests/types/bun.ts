// Holds the library's own descriptions of Bun and node:ffi against the real declarations.

import * as bunFfi from "bun:ffi";
import * as nodeFfi from "node:ffi";
import type { BunFfiModule } from "../../backends/bun/ffi.ts";
import type { NodeFfiModule } from "../../backends/node/ffi.ts";
import type { BunApi } from "../../backends/bun/runtime.ts";

/** Methods are compared loosely, and functions strictly. */
type Strict<T> = {
  [K in keyof T]: T[K] extends (...args: infer A) => infer R ? (...args: A) => R : T[K];
};

bunFfi satisfies Strict<BunFfiModule>;
nodeFfi satisfies Strict<NodeFfiModule>;
Bun satisfies Required<BunApi>;
