/** Bun as a `Runtime`. Where it is as Node is, it takes Node's parts. */

import { nodeFiles } from "../node/fs.ts";
import type { Runtime } from "../runtime.ts";
import { bunBackend } from "./backend.ts";
import { isInBunTree } from "./embedded_root.ts";
import { bunFfi } from "./ffi.ts";

/** The part of the `Bun` global that the library uses. The type check holds it against bun-types. */
export interface BunApi {
  readonly main: string;
  readonly revision: string;
  readonly isMainThread: boolean;
  readonly isStandaloneExecutable?: boolean;
  file(path: string): { readonly size: number; readonly lastModified: number };
  resolveSync(specifier: string, from: string): string;
}

/** The `Bun` global, which is `undefined` on any other runtime. */
export const bun = (globalThis as { Bun?: unknown }).Bun as BunApi;

export function bunRuntime(): Runtime {
  return {
    name: "bun",
    backend: bunBackend,
    loadFfi: bunFfi,
    sandbox: {
      allowsEverything: () => true,
      allowsAllReads: () => true,
      mayUseFfi: () => true,
      refusal: () => undefined,
    },
    files: nodeFiles,
    mayBeEmbedded: bun.isStandaloneExecutable === false ? undefined : isInBunTree,
  };
}
