import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import type { PathLike } from "../internal/path/mod.ts";
import { rootOf } from "./read.ts";
import type { Root, RootOptions } from "./root.ts";
import { openState } from "./state.ts";

/**
 * Opens a directory as a {@linkcode Root}, to follow paths that come from
 * outside. `path` itself is trusted, and its links are followed. It may be a
 * directory that is embedded in a standalone program.
 *
 * Deno needs `--allow-read`, and for all but `realPath` and `readLink` either
 * `--allow-ffi` or `allowRaces`. Windows needs `allowRaces` for those.
 *
 * @param path The directory.
 * @param options Whether a race may be risked, and whether a path may be absolute.
 * @returns The root, which the caller must close.
 * @throws {FsError} As {@linkcode openDir} does.
 *
 * @example
 * ```ts
 * import { openRoot } from "@whence/fs";
 *
 * using root = openRoot("releases");
 * console.log(root.readFile("latest/app.js").length);
 * ```
 */
export function openRoot(path: PathLike, options?: RootOptions): Root {
  return openRootOn(ffiFirstBackend(), path, options);
}

export function openRootOn(backend: SystemBackend, path: PathLike, options?: RootOptions): Root {
  return rootOf(openState(backend, path, options));
}
