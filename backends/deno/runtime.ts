/** Deno as a `Runtime`. */

import type { Runtime } from "../runtime.ts";
import { denoBackend } from "./backend.ts";
import { denoFfi } from "./ffi.ts";
import { denoFiles } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

const isInTree = (path: string): boolean => path.includes("/deno-compile-");

export function denoRuntime(): Runtime {
  return {
    name: "deno",
    backend: denoBackend,
    loadFfi: denoFfi,
    sandbox: denoSandbox,
    files: denoFiles,
    mayBeEmbedded: deno.build.standalone === false ? undefined : isInTree,
  };
}
