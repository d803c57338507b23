/**
 * Node's built-in modules are loaded on first use, with `getBuiltinModule`: an
 * import would trip bundlers and dnt, and can crash Deno.
 */

import { attempt } from "../core/failure.ts";
import { deno, LINUX } from "./runtime.ts";

/**
 * Whether Deno can name its own binary. Without /proc it panics in the
 * attempt, and it may not be allowed to look for /proc. But it reads its
 * memory use from there, with no permission, and then reports zero.
 */
export function denoHasProc(): boolean {
  return !LINUX || deno!.memoryUsage().rss > 0;
}

let loadable = !deno;

/** Whether `process` is safe to touch. Deno's starts by naming the binary. */
export function hasNodeLayer(): boolean {
  return loadable ||= denoHasProc() && typeof attempt(deno!.execPath) === "string";
}

const loadFs = () => process.getBuiltinModule("node:fs");

type NodeFs = ReturnType<typeof loadFs>;

let fs: NodeFs | undefined;

/** `node:fs`. On Deno, check {@linkcode hasNodeLayer} first. */
export function nodeFs(): NodeFs {
  return fs ??= loadFs();
}
