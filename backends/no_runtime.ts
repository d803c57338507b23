/** What stands in where there is no usable runtime: a browser, an edge worker, or an old version. */

import { type Failure, failureOf, unsupported } from "../internal/core/mod.ts";
import type { Runtime } from "./runtime.ts";

export function noRuntime(): Runtime {
  const unusable = unsupported(
    "it needs Deno 2.2, Bun 1.2.6, Node 20.19 or 22.3, or a later version; elsewhere, pass a backend to createFs",
  );
  const fail = (): Failure => unusable;
  const nothing = (): undefined => undefined;
  const no = (): boolean => false;
  const capabilities = { pinnedDirs: false, rawBytes: false };
  const backend = { name: "none", capabilities, readLink: fail, stat: fail, dirPath: fail };
  return {
    name: "none",
    unusable,
    backend,
    loadFfi: nothing,
    sandbox: { allowsEverything: no, allowsAllReads: no, mayUseFfi: no, refusal: fail },
    files: { withFs: fail, open: fail, details: fail, failureOf, errnoName: nothing },
    program: { isStandalone: no, treeFor: nothing, entry: () => "no-file" },
    thisProcess: {
      pid: () => 0,
      startTime: nothing,
      execPath: fail,
      argv0: nothing,
      env: nothing,
      signature: () => "",
    },
  };
}
