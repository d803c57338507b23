/** Resolves a path: in one system call where that is possible, and otherwise link by link. */

import type { Lookups } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { isVirtual } from "../backends/embedded.ts";
import {
  AT_FDCWD,
  type Eventually,
  type Failure,
  isFailure,
  LINUX,
  NOT_FOUND,
  type Operation,
  runAsync,
  runSync,
  type Task,
  unsupported,
  wait,
  WINDOWS,
} from "../internal/core/mod.ts";
import { checkOptions, isAbsolute, isTooLong, join, rootOf } from "../internal/path/mod.ts";
import { asOnDisk } from "./spelling.ts";
import { type MissingMode, resolvedPathOf, walk } from "../backends/walk.ts";
import { resolveOnWindows } from "./windows.ts";

/**
 * Options for resolving a path.
 *
 * @example
 * ```ts
 * import { realPath, type RealPathOptions } from "@whence/fs";
 *
 * const toBeCreated: RealPathOptions = { missing: "last" };
 * realPath("current/new.log", toBeCreated);
 * ```
 */
export interface RealPathOptions {
  /**
   * How much of the path may be missing: nothing (the default), its last
   * component, or any part. These are GNU `readlink -e`, `-f` and `-m`.
   */
  missing?: "none" | "last" | "any";
}

export const RESOLVE: Operation = ["resolve", "realpath"];

export function missingModeOf(options: RealPathOptions | undefined): MissingMode {
  const { missing = "none" } = checkOptions(options);
  if (missing === "none" || missing === "last" || missing === "any") return missing;
  throw new TypeError('The missing option must be "none", "last" or "any"');
}

/**
 * Asks the backend to resolve the whole path, which costs a fraction of a walk. windows.ts does
 * that for Windows.
 */
function shortcut(lookups: Lookups, path: string): Eventually<string | Failure> | undefined {
  if (WINDOWS || path === "" || isTooLong(path)) return undefined;
  // macOS's `realpath` follows one link more than its kernel. So outside Linux
  // the shortcut is taken only in a sandbox, which would hide part of a walk.
  return LINUX || lookups.isCustom || lookups.refusal?.("/") ? lookups.realPath?.(path) : undefined;
}

/**
 * Whether the backend's `realPath` gave a path that can be returned as it is. musl's leaves a
 * leading `//`.
 */
function isAnswer(real: unknown): real is string {
  return typeof real === "string" && real[0] === "/" && real[1] !== "/";
}

function* resolveInSteps(
  lookups: Lookups,
  path: string,
  missing: MissingMode,
  base?: string,
): Task<string | Failure> {
  if (path === "") return NOT_FOUND;
  const start = isAbsolute(path) ? "/" : base ?? (yield* wait(lookups.dirPath(AT_FDCWD)));
  if (isFailure(start)) return start;
  // A custom backend may hold a POSIX tree on any system.
  const isPosix = !WINDOWS ||
    lookups.isCustom && !lookups.realPath && !rootOf(path) && start[0] === "/";
  if (!isPosix) return yield* resolveOnWindows(lookups, start, path, missing);
  return yield* asOnDisk(
    lookups,
    resolvedPathOf(yield* walk(lookups, { path: start, links: 0 }, path, missing)),
  );
}

/** Gives the true reason why a file that a standalone program holds could not be resolved. */
export function unlessEmbedded(
  lookups: Lookups,
  path: string,
  real: string | Failure,
): string | Failure {
  const isThere = isFailure(real) && !lookups.isCustom && isVirtual(runtime.program, path) &&
    !isFailure(runtime.backend.stat(path));
  return isThere
    ? unsupported(
      "it is embedded in the executable, and has no place on disk; read it with openRoot or node:fs",
    )
    : real;
}

/**
 * Resolves a checked path.
 *
 * @param base The real path where a relative `path` starts, if that is not the
 * working directory.
 */
export function resolve(
  lookups: Lookups,
  path: string,
  missing: MissingMode,
  base?: string,
): string | Failure {
  const real = shortcut(lookups, base && path && !isAbsolute(path) ? join(base, path) : path);
  return isAnswer(real)
    ? real
    : unlessEmbedded(lookups, path, runSync(resolveInSteps(lookups, path, missing, base)));
}

/** {@linkcode resolve}, for look-ups that do not block. */
export async function resolveAsync(
  lookups: Lookups,
  path: string,
  missing: MissingMode,
): Promise<string | Failure> {
  const real = await shortcut(lookups, path);
  return isAnswer(real)
    ? real
    : unlessEmbedded(lookups, path, await runAsync(resolveInSteps(lookups, path, missing)));
}
