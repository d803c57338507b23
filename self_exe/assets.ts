import type { SystemBackend } from "../backends/backend.ts";
import { lightBackend } from "../backends/detect.ts";
import { isRelative, join, namesOf, parentOf, SEPARATOR } from "../backends/path_syntax.ts";
import { entryFile, runsStandalone } from "../backends/process.ts";
import { isFailure } from "../core/failure.ts";
import { type Operation, orThrow, toError } from "../core/fs_error.ts";
import { checkPathText, wrongType } from "../readlink/arguments.ts";
import { resolveQuietly } from "../readlink/quiet.ts";
import { findSelfPath } from "./find.ts";

const FIND_APP_DIR: Operation = ["find the application directory", "realpath"];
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
  return runsStandalone();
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
  return appDirPathOn(lightBackend());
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
  return assetPathOn(lightBackend(), ...segments);
}

export function appDirPathOn(backend: SystemBackend): string {
  if (runsStandalone()) return parentOf(orThrow(findSelfPath(backend), FIND_APP_DIR));
  const entry = entryFile();
  const real = isFailure(entry)
    ? entry
    : resolveQuietly(backend, checkPathText(entry, FIND_APP_DIR));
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
