/** Node's permissions. Bun has none, and so allows everything here. */

import { needsFlag } from "../../core/mod.ts";
import type { Sandbox } from "../host.ts";
import { grantablePart } from "../sandbox.ts";

/** `null` unless Node runs under `--permission`. */
let permission: NodeJS.ProcessPermission | null | undefined;

function has(scope: string, path?: string): boolean {
  if (permission === undefined) permission = process.permission ?? null;
  if (permission === null) return true;
  return path === undefined ? permission.has(scope) : permission.has(scope, path);
}

export const nodeSandbox: Sandbox = {
  isUnrestricted: () => has("fs.read"),
  mayUseFfi: () => has("ffi"),
  refusal(path) {
    if (has("fs.read")) return undefined;
    const named = grantablePart(path);
    return has("fs.read", named) ? undefined : needsFlag(`--allow-fs-read=${named}`);
  },
};
