import type { SystemBackend } from "../backends/backend.ts";
import { host, startupBackend } from "../backends/detect.ts";
import { notFound, type Operation, orThrow, toError } from "../core/mod.ts";
import {
  checkPathText,
  isRelative,
  join,
  namesOf,
  parentOf,
  SEPARATOR,
  wrongType,
} from "../path/mod.ts";
import { realPathOf } from "../self_exe/evidence.ts";
import { findSelfPath } from "../self_exe/find.ts";

const FIND_APP_DIR: Operation = ["find the application directory", "realpath"];
const WHY_NO_ENTRY = {
  "no-file": "there is no entry file, as the code came from -e, a REPL or standard input",
  worker: "a Worker is not told the entry file",
  edited: "process.argv has been changed, and no longer names the entry file",
};
const LOCATE_ASSET: Operation = ["locate asset", "realpath"];

/**
 * Whether the program is one file with its runtime: the output of
 * `bun build --compile` or `deno compile`, or a Node single executable.
 * It needs no permission.
 *
 * @returns `false` for a script.
 *
 * @example
 * ```ts
 * import { isStandalone } from "@whence/fs";
 *
 * console.log(isStandalone() ? "compiled" : "running from source");
 * ```
 */
export function isStandalone(): boolean {
  return host.isStandalone();
}

/**
 * The directory that holds the program's own files: that of the executable if
 * it {@linkcode isStandalone}, and otherwise that of the entry script. Links
 * are resolved, so a start through `bin/tool` finds the real directory. For a
 * script, Deno needs `--allow-read` for that script.
 *
 * @returns An absolute path.
 * @throws {FsError} `FileNotFound` if there is no entry file: with `-e`, in a
 * REPL, for a remote URL, or in a script's Worker.
 *
 * @example
 * ```ts
 * import { appDirPath } from "@whence/fs";
 *
 * console.log(`Installed in ${appDirPath()}`);
 * ```
 */
export function appDirPath(): string {
  return appDirPathOn(startupBackend);
}

/**
 * The path of a file that ships beside the program: {@linkcode appDirPath}
 * joined with `segments`. The file need not exist.
 *
 * The segments must stay inside the directory. That check is on their text:
 * where a link inside the directory leads is its owner's choice.
 *
 * @param segments Relative paths, to be joined in order.
 * @returns An absolute path.
 * @throws {FsError} `BadPathName` for an absolute segment, or segments that
 * climb out of the directory; otherwise as {@linkcode appDirPath} does.
 *
 * @example
 * ```ts
 * import { appDirPath, assetPath, FsError } from "@whence/fs";
 * import { assertEquals, assertThrows } from "@std/assert";
 * import { join } from "@std/path";
 *
 * assertEquals(assetPath("img", "logo.svg"), join(appDirPath(), "img/logo.svg"));
 * assertThrows(() => assetPath("../secret"), FsError, "climbs out");
 * ```
 */
export function assetPath(...segments: string[]): string {
  return assetPathOn(startupBackend, ...segments);
}

export function appDirPathOn(backend: SystemBackend): string {
  if (host.isStandalone()) return parentOf(orThrow(findSelfPath(backend), FIND_APP_DIR));
  const entry = host.entry();
  if (typeof entry === "string") {
    throw toError(FIND_APP_DIR, undefined, notFound(WHY_NO_ENTRY[entry]));
  }
  if (typeof entry.script === "object" && entry.script.protocol !== "file:") {
    throw toError(
      FIND_APP_DIR,
      undefined,
      notFound(`the entry module is not a file, but comes from a ${entry.script.protocol} URL`),
    );
  }
  const real = realPathOf(backend, checkPathText(entry.script, FIND_APP_DIR));
  return parentOf(orThrow(real, FIND_APP_DIR));
}

/** Joins segments that stay inside the directory where they start. */
function joinInside(segments: string[]): string {
  const names: string[] = [];
  let depth = 0;
  for (const segment of segments) {
    if (typeof segment !== "string") throw wrongType("segment", "a string", segment);
    const text = checkPathText(segment, LOCATE_ASSET);
    if (!isRelative(text)) {
      throw toError(LOCATE_ASSET, text, { code: "EINVAL", reason: "the segment is absolute" });
    }
    names.push(...namesOf(text).filter((name) => name !== "" && name !== "."));
  }
  const path = names.join(SEPARATOR);
  for (const name of names) {
    depth += name === ".." ? -1 : 1;
    if (depth < 0) {
      throw toError(LOCATE_ASSET, path, {
        code: "EINVAL",
        reason: "the path climbs out of the application directory",
      });
    }
  }
  return path;
}

export function assetPathOn(backend: SystemBackend, ...segments: string[]): string {
  const path = joinInside(segments);
  const directory = appDirPathOn(backend);
  return path === "" ? directory : checkPathText(join(directory, path), LOCATE_ASSET);
}
