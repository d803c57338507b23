/** The host where there is no usable runtime: a browser, an edge worker, or an old version. */

import { type Failure, unsupported } from "../core/mod.ts";
import type { Host } from "./host.ts";
import type { Self } from "./self.ts";

const unusable = /* @__PURE__ */ unsupported(
  "it needs Deno 2.2, Bun 1.2.6, Node 20.19 or 22.3, or a later version; elsewhere, pass a backend to createFs",
);
const fail = (): Failure => unusable;
const nothing = (): undefined => undefined;
const no = (): boolean => false;

export const noHost: Host = {
  name: "none",
  backend: {
    name: "none",
    capabilities: { pinnedDirs: false, rawBytes: false },
    readLink: fail,
    stat: fail,
    dirPath: fail,
  },
  unusable,
  loadFfi: nothing,
  sandbox: { isAbsent: no, isUnrestricted: no, mayUseFfi: no, refusal: fail },
  files: {
    withFs: fail,
    open: fail,
    errnoName: nothing,
  },
  program: { isStandalone: no, treeFor: nothing },
};

export const noSelf: Self = {
  pid: () => 0,
  startTime: nothing,
  execPath: fail,
  argv0: nothing,
  env: nothing,
  signature: () => "",
  openFile: fail,
  details: fail,
  entry: () => "no-file",
};
