/** Node as a `Runtime`. Bun's is built on some of these parts. */

import type { Runtime } from "../runtime.ts";
import { nodeBackend } from "./backend.ts";
import { nodeFfi } from "./ffi.ts";
import { nodeFiles } from "./fs.ts";
import { nodeSandbox } from "./sandbox.ts";

export function nodeRuntime(): Runtime {
  return {
    name: "node",
    backend: nodeBackend,
    loadFfi: nodeFfi,
    sandbox: nodeSandbox,
    files: nodeFiles,
    // The trees of a single executable, and of pkg.
    mayBeEmbedded: (path) => path.startsWith("/dev/null/") || path.startsWith("/snapshot/"),
  };
}
