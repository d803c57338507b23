/** The host where there is no usable runtime: a browser, an edge worker, or an old version. */

import { type Failure, unsupported } from "../core/mod.ts";
import type { Host } from "./host.ts";

const NEEDS_RUNTIME =
  "it needs Deno 2.2, Bun 1.2.6, Node 20.19 or 22.3, or a later version; elsewhere, pass a backend to createFs";

/** A host on which every call fails, for this `reason`. */
export function noHost(reason: string = NEEDS_RUNTIME): Host {
  const unusable = unsupported(reason);
  const fail = (): Failure => unusable;
  const nothing = (): undefined => undefined;
  const no = (): boolean => false;
  return {
    name: "none",
    backend: {
      name: "none",
      capabilities: { pinnedDirs: false, rawBytes: false },
      readLink: fail,
      stat: fail,
      dirPath: fail,
    },
    unusable,
    isUnrestricted: no,
    mayUseFfi: no,
    refusal: fail,
    loadFfi: nothing,
    ffiWarns: false,
    readsBeforeFfi: Infinity,
    errnoName: nothing,
    nodeFs: nothing,
    openDescriptor: fail,
    openFile: fail,
    details: fail,
    pid: () => 0,
    startTime: nothing,
    execPath: fail,
    execPathIsLive: false,
    argv0: nothing,
    env: nothing,
    signature: () => "",
    isStandalone: no,
    isEmbedded: no,
    hasMark: no,
    entry: () => "no-file",
  };
}
