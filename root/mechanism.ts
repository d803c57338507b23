/** What a way of walking beneath a root can do at the end of a path. */

import { type Failure, fileTypeOf, isFailure, LOOP, unsupported } from "../core/mod.ts";
import type { Anchor } from "../readlink/anchor.ts";
import type { Source } from "./file.ts";
import type { DirEntry, FileInfo } from "./root.ts";
import type { Level, Steps } from "./walk.ts";

/**
 * The calls that may race. Each is a `Last`, and fails with `ELOOP` for a link. One that
 * is absent, or fails with {@linkcode MAY_RACE}, cannot be made free of races in this way.
 */
export interface Mechanism extends Steps {
  openFile?(at: Level, name: string): Source | Failure;
  /** Without `follow`, a link is described rather than refused. */
  stat?(at: Level, name: string, follow: boolean): FileInfo | Failure;
  readDir?(at: Level, name: string): DirEntry[] | Failure;
  openDir?(at: Level, name: string): Anchor | Failure;
  /** The same calls in one step, for a whole path at the root's descriptor. `undefined` leaves it to the walk. */
  readonly direct?: {
    openFile(root: number, path: string): Source | Failure | undefined;
    stat(root: number, path: string, follow: boolean): FileInfo | Failure | undefined;
    readDir(root: number, path: string): DirEntry[] | Failure | undefined;
  };
}

export const MAY_RACE: Failure = /* @__PURE__ */ unsupported(
  "ruling out a race needs Linux or macOS, and Bun, Deno 2.7.12 with --allow-ffi, or Node with /proc or FFI",
);

/** Takes what matters from an `fs.Stats`, or from anything like one. */
export function infoOf(stats: Omit<FileInfo, "kind"> | Failure): FileInfo | Failure {
  if (isFailure(stats)) return stats;
  const { mode, size, mtimeMs } = stats;
  return { kind: fileTypeOf(mode), size, mtimeMs, mode };
}

/** Refuses a link that is to be followed, which has the walk do so. */
export function unlessLink(info: FileInfo | Failure, follow = true): FileInfo | Failure {
  return follow && !isFailure(info) && info.kind === "symlink" ? LOOP : info;
}

export const IS_DIRECTORY: Failure = { code: "EISDIR", reason: "it is a directory" };
export const IS_SPECIAL: Failure = { code: "EINVAL", reason: "it is not a regular file" };

/** Refuses all but a regular file. */
export function ifRegular(info: FileInfo | Failure): FileInfo | Failure {
  if (isFailure(info) || info.kind === "file") return info;
  return { directory: IS_DIRECTORY, symlink: LOOP, other: IS_SPECIAL }[info.kind];
}
