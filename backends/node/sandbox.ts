/** Node's permissions. Bun has none, and so allows everything here. */

import { needsFlag } from "../../internal/core/mod.ts";
import type { Sandbox } from "../runtime.ts";
import { grantablePart } from "../sandbox.ts";

export const nodeSandbox: Sandbox = {
  allowsEverything: () => !process.permission,
  // Asked with no path, Node 20 says yes if any path is granted.
  allowsAllReads: () =>
    !process.permission || process.permission.has("fs.read") && !nodeSandbox.refusal("/"),
  mayUseFfi: () => process.permission?.has("ffi") ?? true,
  refusal(path) {
    if (!process.permission) return undefined;
    const named = grantablePart(path);
    return process.permission.has("fs.read", named)
      ? undefined
      : needsFlag(`--allow-fs-read=${named}`);
  },
};
