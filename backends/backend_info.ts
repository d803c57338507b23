import type { Capabilities, SystemBackend } from "./backend.ts";
import { ffiFirstBackend } from "./detect.ts";

/**
 * Names the strongest backend that the top-level functions have at hand, and says what it can do.
 *
 * On Deno and Bun that is the FFI backend if it loads, and this call loads it. It is named even
 * though some calls, such as `readLink(path)`, use the runtime's built-in API. Node reports
 * `"node"`, and turns to `node:ffi` only for a call that `node:fs` cannot answer.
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
  return backendInfoOn(ffiFirstBackend());
}

export function backendInfoOn(
  { name, capabilities }: SystemBackend,
): { name: string; capabilities: Capabilities } {
  return { name, capabilities: { ...capabilities } };
}
