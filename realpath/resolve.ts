/** Resolves a path: in one system call where that is possible, and otherwise link by link. */

import type { Lookups } from "../backends/backend.ts";
import { runtime } from "../backends/detect.ts";
import { programOn } from "../backends/detect_program.ts";
import { isVirtual } from "../backends/embedded.ts";
import {
  AT_FDCWD,
  type Eventually,
  failedWith,
  type Failure,
  FsError,
  isFailure,
  isLinux,
  isMissing,
  NOT_FOUND,
  type Operation,
  runAsync,
  runSync,
  type Task,
  unsupported,
  wait,
  WINDOWS,
} from "../internal/core/mod.ts";
import {
  checkOptions,
  checkPathText,
  isAbsolute,
  isTooLong,
  join,
  type PathLike,
  rootOf,
} from "../internal/path/mod.ts";
import { asOnDisk } from "./spelling.ts";
import { type MissingMode, resolvedPathOf, walk, type WalkLog } from "../backends/walk.ts";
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

/** A checked path, or the error that `realPath` would throw for it. A wrong type still throws. */
export function checkOrError(path: PathLike): string | FsError {
  try {
    return checkPathText(path, RESOLVE);
  } catch (error) {
    if (error instanceof FsError) return error;
    throw error;
  }
}

/**
 * Asks the backend to resolve the whole path, which costs a fraction of a walk. windows.ts does
 * that for Windows.
 */
function shortcut(lookups: Lookups, path: string): Eventually<string | Failure | undefined> {
  if (WINDOWS || path === "" || isTooLong(path)) return undefined;
  // macOS's `realpath` follows one link more than its kernel. So outside Linux
  // the shortcut is taken only in a sandbox, which would hide part of a walk.
  const { os } = lookups.host;
  return isLinux(os) || os === "none" || lookups.refusal?.("/")
    ? lookups.realPath?.(path)
    : undefined;
}

/**
 * Whether the backend's `realPath` gave a path that can be returned as it is. musl's leaves a
 * leading `//`.
 */
function isAnswer(real: unknown): real is string {
  return typeof real === "string" && real[0] === "/" && real[1] !== "/";
}

/** Resolves a path link by link. */
export function* resolveInSteps(
  lookups: Lookups,
  path: string,
  missing: MissingMode,
  base?: string,
  log?: WalkLog,
): Task<string | Failure> {
  if (path === "") return NOT_FOUND;
  const start = isAbsolute(path) ? "/" : base ?? (yield* wait(lookups.dirPath(AT_FDCWD)));
  if (isFailure(start)) return start;
  // A custom backend may hold a POSIX tree on any system.
  const isPosix = !WINDOWS ||
    lookups.host.os !== "win32" && !lookups.realPath && !rootOf(path) && start[0] === "/";
  if (!isPosix) return yield* resolveOnWindows(lookups, start, path, missing, log);
  return yield* asOnDisk(
    lookups,
    resolvedPathOf(yield* walk(lookups, { path: start, links: 0 }, path, missing, log)),
  );
}

/** Gives the true reason why a file that a standalone program holds could not be resolved. */
export function unlessEmbedded(
  lookups: Lookups,
  path: string,
  real: string | Failure,
): string | Failure {
  const isThere = isFailure(real) && isVirtual(programOn(lookups.host), path) &&
    !isFailure(runtime.backend.stat(path));
  return isThere
    ? unsupported(
      "it is embedded in the executable, and has no place on disk; read it with openRoot or node:fs",
    )
    : real;
}

/**
 * A sandbox may hide where a link leads, and still say of the whole path that nothing is there.
 *
 * @param inOneStep What the shortcut gave.
 */
function clearerOf(
  walked: string | Failure,
  inOneStep: unknown,
  missing: MissingMode,
): string | Failure {
  const isAbsent = isMissing(inOneStep) && missing === "none";
  return isAbsent && failedWith(walked, "EACCES") ? inOneStep as Failure : walked;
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
  if (isAnswer(real)) return real;
  const walked = runSync(resolveInSteps(lookups, path, missing, base));
  return unlessEmbedded(lookups, path, clearerOf(walked, real, missing));
}

/** {@linkcode resolve}, for look-ups that do not block. */
export async function resolveAsync(
  lookups: Lookups,
  path: string,
  missing: MissingMode,
): Promise<string | Failure> {
  const real = await shortcut(lookups, path);
  if (isAnswer(real)) return real;
  const walked = await runAsync(resolveInSteps(lookups, path, missing));
  return unlessEmbedded(lookups, path, clearerOf(walked, real, missing));
}
