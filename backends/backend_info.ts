import type { Backend, Capabilities } from "./backend.ts";
import { defaultBackend } from "./detect.ts";

/**
 * Says which backend the top-level functions chose, and what it can do.
 *
 * Deno and Bun use FFI when it loads, and this call loads it. Node reports `"node"`, and turns to
 * `node:ffi` only for a call that `node:fs` cannot answer.
 *
 * @returns The backend's name and capabilities.
 *
 * @example
 * ```ts
 * import { backendInfo } from "@whence/fs";
 *
 * const { name, capabilities } = backendInfo();
 * console.log(name, capabilities.pinnedDirs, capabilities.rawBytes);
 * ```
 */
export function backendInfo(): { name: string; capabilities: Capabilities } {
  return backendInfoOn(defaultBackend());
}

export function backendInfoOn(
  { name, capabilities }: Backend,
): { name: string; capabilities: Capabilities } {
  return { name, capabilities: { ...capabilities } };
}
