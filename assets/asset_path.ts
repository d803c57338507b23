import type { SystemBackend } from "../backends/backend.ts";
import { builtInFirstBackend } from "../backends/detect.ts";
import { program } from "../backends/detect_program.ts";
import { type FsError, type Operation, toError } from "../internal/core/mod.ts";
import {
  checkPathText,
  isRelative,
  join,
  namesOf,
  SEPARATOR,
  wrongType,
} from "../internal/path/mod.ts";
import { appDirPathOn } from "./directory.ts";
import { type Origin, wrongOrigin } from "./origin.ts";

const LOCATE_ASSET: Operation = ["locate asset", "realpath"];

/**
 * Whether the program is one file with its runtime: the output of
 * `bun build --compile`, `deno compile` or pkg, or a Node single executable.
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
  return program.isStandalone();
}

/**
 * The directory of the module that asks, with links resolved, or that of the
 * executable if the module is embedded in one. It does not depend on who
 * started the process, so it is right in a test, a Worker or a library, and
 * under a process manager.
 *
 * The first answer for a module is cached. Deno needs `--allow-read` for a
 * module on disk.
 *
 * @param origin `import.meta`, or in CommonJS `module`.
 * @returns An absolute path.
 * @throws {FsError} `FileNotFound` if the origin has no file: a remote URL, or
 * one that a bundler has dropped or replaced.
 *
 * @example
 * ```ts
 * import { appDirPath } from "@whence/fs";
 *
 * console.log(`Installed in ${appDirPath(import.meta)}`);
 * ```
 */
export function appDirPath(origin: Origin): string;
/**
 * The directory of the executable if the program {@linkcode isStandalone}, and
 * otherwise that of the entry script, with links resolved.
 *
 * @returns An absolute path.
 * @throws {FsError} `FileNotFound` if there is no entry file, or the entry is a
 * tool that loaded the program, such as a test runner. Pass `import.meta` then.
 *
 * @example
 * ```ts
 * import { appDirPath } from "@whence/fs";
 *
 * console.log(`Started from ${appDirPath()}`);
 * ```
 */
export function appDirPath(): string;
export function appDirPath(origin?: Origin): string {
  return appDirPathOn(builtInFirstBackend, origin);
}

/**
 * The path of a file that ships beside the module that asks:
 * {@linkcode appDirPath} joined with `segments`. The file need not exist.
 *
 * The segments must stay inside the directory. That check is on their text:
 * where a link inside the directory leads is its owner's choice.
 *
 * @param origin `import.meta`, or in CommonJS `module`.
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
 * const logo = assetPath(import.meta, "img", "logo.svg");
 * assertEquals(logo, join(appDirPath(import.meta), "img/logo.svg"));
 * assertThrows(() => assetPath(import.meta, "../secret"), FsError, "climbs out");
 * ```
 */
export function assetPath(origin: Origin, ...segments: string[]): string;
/**
 * The path of a file beside the executable or the entry script.
 *
 * @param segments Relative paths, to be joined in order.
 * @returns An absolute path.
 * @throws {FsError} As the other form does, and as `appDirPath()` does.
 *
 * @example
 * ```ts
 * import { assetPath } from "@whence/fs";
 *
 * console.log(assetPath("img", "logo.svg"));
 * ```
 */
export function assetPath(...segments: string[]): string;
export function assetPath(...args: (Origin | string)[]): string {
  return assetPathOn(builtInFirstBackend, ...args);
}

function badSegment(path: string, reason: string): FsError {
  return toError(LOCATE_ASSET, path, { code: "EINVAL", reason });
}

/** Joins segments that stay inside the directory where they start. */
function joinInside(segments: unknown[]): string {
  let path = "";
  let depth = 0;
  let climbsOut = false;
  for (const segment of segments) {
    if (typeof segment !== "string") throw wrongType("segment", "a string", segment);
    const text = checkPathText(segment, LOCATE_ASSET);
    if (!isRelative(text)) {
      throw badSegment(
        text,
        "the segment is absolute; to start at a module's directory, pass import.meta or module",
      );
    }
    for (const name of namesOf(text)) {
      if (name === "" || name === ".") continue;
      path += path === "" ? name : SEPARATOR + name;
      depth += name === ".." ? -1 : 1;
      climbsOut ||= depth < 0;
    }
  }
  if (!climbsOut) return path;
  throw badSegment(
    path,
    'the path climbs out of the application directory; for a fixed path, write join(appDirPath(import.meta), "..", "assets")',
  );
}

export function assetPathOn(backend: SystemBackend, ...args: (Origin | string)[]): string {
  const [first = ""] = args;
  // `import.meta.url` would pass for a relative path.
  if (typeof first === "string" && first.includes("://") && /^(file|https?):\/\//.test(first)) {
    throw wrongOrigin(first);
  }
  const origin = typeof first === "string" ? undefined : first;
  const path = joinInside(origin === undefined ? args : args.slice(1));
  const directory = appDirPathOn(backend, origin);
  return path === "" ? directory : checkPathText(join(directory, path), LOCATE_ASSET);
}
