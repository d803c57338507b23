/**
 * Node's built-in modules, loaded on first use. `getBuiltinModule` hides them
 * from bundlers and from dnt, which would trip over an import.
 */

import { attempt } from "../core/failure.ts";
import { deno, LINUX } from "./runtime.ts";

export type NodeFs = typeof import("node:fs");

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

/** A built-in module, or `undefined` if this runtime has none by that name. */
export function builtin<T>(name: string): T | undefined {
  return hasNodeLayer() ? process.getBuiltinModule(name) as T : undefined;
}

let fs: NodeFs | undefined;

/** `node:fs`. On Deno, check {@linkcode hasNodeLayer} first. */
export function nodeFs(): NodeFs {
  return fs ??= builtin<NodeFs>("node:fs")!;
}
