/** What goes into `node:fs` and what comes out, for blocking and waiting calls alike. */

import { attempt, type Failure, failureOf, isFailure, unsupported } from "../core/failure.ts";
import type { Handle, RawPath, Stat } from "./backend.ts";
import { nodeFs } from "./builtins.ts";
import { encodePath, textOf } from "./path_encoding.ts";
import { climbsFromName, isAbsolute, namesDirectory, spelled } from "./path_syntax.ts";
import { needsFlag } from "./permissions.ts";
import { isMagic, isPlainPath } from "./proc_fd.ts";
import { bun, LINUX, WINDOWS } from "./runtime.ts";

export const AS_BYTES = { encoding: "buffer" } as const;
export const NO_SHORTCUT = /* @__PURE__ */ unsupported("the runtime would misread this path");

/** A path as `node:fs` takes it, which would replace a lone surrogate. */
export function nodePath(path: RawPath): string | Buffer {
  // Bun takes no empty buffer.
  if (typeof path !== "string") return path.length > 0 ? path as Buffer : "";
  return path.isWellFormed() ? path : encodePath(path) as Buffer;
}

export function nodeFailure(thrown: unknown): Failure {
  const failure = failureOf(thrown);
  return failure.code === "ERR_ACCESS_DENIED" ? needsFlag("--allow-fs-read", thrown) : failure;
}

export function statOf(stats: { dev: bigint; ino: bigint; isDirectory(): boolean }): Stat {
  return { dev: stats.dev, ino: stats.ino, isDirectory: stats.isDirectory() };
}

/** Whether the runtime's native `realpath` gives the kernel's answer for `path`. */
export function hasShortcut(path: string): boolean {
  if (WINDOWS) return true;
  // Bun opens the file, and only on Linux without opening it for reading. There
  // it asks /proc, which misnames what lies under a detached working directory.
  if (bun) return LINUX && isAbsolute(path) && !isMagic(path);
  // macOS takes a file for a directory in these.
  return LINUX || !(namesDirectory(path) || climbsFromName(path));
}

/** Vets what the native `realpath` returned. Bun's comes from /proc. */
export function shortcutResult(real: RawPath): string | Failure {
  const text = textOf(spelled(real));
  return WINDOWS || !bun || isPlainPath(text) ? text : NO_SHORTCUT;
}

/** Opens a file. Every runtime adds `O_CLOEXEC` to the flags. */
export function openByPath(path: string, flags: number): Handle | Failure {
  const { openSync, closeSync } = nodeFs();
  const fd = attempt(() => openSync(nodePath(path), flags), nodeFailure);
  return isFailure(fd) ? fd : { fd, close: () => closeSync(fd) };
}
