/** What stands in where there is no usable runtime: a browser, an edge worker, or an old version. */

import { type Failure, failureOf, unsupported } from "../internal/core/mod.ts";
import type { Host } from "./backend.ts";
import type { ProcessInfo, ProgramInfo } from "./program.ts";
import type { Runtime } from "./runtime.ts";

const unusable = /* @__PURE__ */ unsupported(
  "it needs Deno 2.2, Bun 1.2.6, Node 20.19 or 22.3, or a later version; elsewhere, pass a backend to createFs",
);
const fail = (): Failure => unusable;
const nothing = (): undefined => undefined;
const no = (): boolean => false;

/** The host of files that no system serves. A custom backend has it too. */
export const INERT_HOST: Host = { os: "none", runtime: "none" };

export const NO_PROGRAM: ProgramInfo = {
  isStandalone: no,
  treeFor: nothing,
  entry: () => "no-file",
};

export function noRuntime(): Runtime {
  const capabilities = { pinnedDirs: false, rawBytes: false };
  return {
    name: "none",
    unusable,
    backend: {
      name: "none",
      host: INERT_HOST,
      capabilities,
      readLink: fail,
      stat: fail,
      dirPath: fail,
    },
    loadFfi: nothing,
    sandbox: { allowsEverything: no, allowsAllReads: no, mayUseFfi: no, refusal: fail },
    files: { withFs: fail, open: fail, details: fail, failureOf, errnoName: nothing },
  };
}

export function noProcess(): ProcessInfo {
  return {
    pid: () => 0,
    hasEnded: no,
    startTime: nothing,
    execPath: fail,
    argv0: nothing,
    env: nothing,
    signature: () => "",
  };
}
