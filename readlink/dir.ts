import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import type { Failure, Operation } from "../core/mod.ts";
import { checkPathText, orThrow, type PathLike } from "../path/mod.ts";
import { type RealPathOptions, RESOLVE, toleranceOf } from "../realpath/resolve.ts";
import {
  type Anchor,
  openFrom,
  readLinkFrom,
  resolveFrom,
  workingDirectory,
} from "../realpath/anchor.ts";
import { readLinkAtAllocOn, readLinkAtOn } from "./read_link.ts";
import { type AllocOptions, type LinkReader, READ_FROM, READ_LINK } from "./target.ts";

/**
 * An open directory, where relative paths start. It keeps naming the same
 * directory after a rename or a `chdir`. A backend without `pinnedDirs` throws
 * `Unsupported` after a rename, rather than read from another directory.
 *
 * After `close()`, every other method throws `BadFileDescriptor`.
 *
 * @example
 * ```ts
 * import { type Dir, openDir, realPath } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using dir: Dir = openDir("releases");
 * assertEquals(dir.readLink("latest"), "2.0");
 * assertEquals(dir.realPath("latest"), realPath("releases/2.0"));
 * ```
 */
export interface Dir {
  /** {@linkcode readLink}, starting at this directory. */
  readLink(path: PathLike): string;
  /** {@linkcode readLink} into a buffer, starting at this directory. */
  readLink(path: PathLike, buffer: Uint8Array): Uint8Array;
  /** {@linkcode readLinkAlloc}, starting at this directory. */
  readLinkAlloc(path: PathLike, options?: AllocOptions): ReturnType<Uint8Array["slice"]>;
  /** {@linkcode realPath}, starting at this directory; by default, of it. */
  realPath(path?: PathLike, options?: RealPathOptions): string;
  /** {@linkcode openDir}, starting at this directory. Close the result too. */
  openDir(path: PathLike): Dir;
  /** Releases the directory. A second call does nothing. */
  close(): void;
  /** The same as `close()`, for `using`. */
  [Symbol.dispose](): void;
}

/**
 * The option that says where a relative path starts.
 *
 * @example
 * ```ts
 * import { type DirOptions, openDir, tryReadLink } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using dir = openDir("releases");
 * const inReleases: DirOptions = { dir };
 * assertEquals(tryReadLink("latest", inReleases), "2.0");
 * ```
 */
export interface DirOptions {
  /** A {@linkcode Dir}, a descriptor from `node:fs`, or by default {@linkcode AT_FDCWD}. */
  dir?: Dir | number;
}

const OPEN_DIR: Operation = ["open directory", "open"];
const CLOSED: Failure = { code: "EBADF", reason: "the directory is closed" };

function dirAt(opened: Anchor): Dir & LinkReader {
  // Dropped on close, so that a reused descriptor number is never touched.
  let anchor: Anchor | Failure = opened;

  /** A closed `Dir` refuses even an absolute path, which `readLinkAt` would read. */
  const backendFor = (path: PathLike): SystemBackend =>
    anchor === opened
      ? opened.backend
      : orThrow<never>(CLOSED, READ_LINK, checkPathText(path, READ_LINK));

  function close(): void {
    if (anchor === CLOSED || !opened.close) return;
    anchor = CLOSED;
    opened.close();
  }

  const dir: Dir & LinkReader = {
    [READ_FROM]: (path, probing) =>
      anchor === opened ? readLinkFrom(opened, path, probing) : CLOSED,
    readLink:
      ((path: PathLike, buffer?: Uint8Array) =>
        readLinkAtOn(backendFor(path), dir, path, buffer)) as Dir["readLink"],
    readLinkAlloc: (path, options) => readLinkAtAllocOn(backendFor(path), dir, path, options),
    realPath(path = ".", options) {
      const missing = toleranceOf(options);
      const text = checkPathText(path, RESOLVE);
      return orThrow(resolveFrom(orThrow(anchor, RESOLVE, text), text, missing), RESOLVE, text);
    },
    openDir(path) {
      const text = checkPathText(path, OPEN_DIR);
      return dirAt(orThrow(openFrom(orThrow(anchor, OPEN_DIR, text), text), OPEN_DIR, text));
    },
    close,
    [Symbol.dispose]: close,
  };
  return dir;
}

/**
 * Opens a directory, following links. Its descriptor is close-on-exec. On
 * Linux the directory need only be searchable. Deno needs `--allow-read`.
 *
 * @param path The directory.
 * @returns The open directory, which the caller must close.
 * @throws {FsError} `FileNotFound`, `NotDir` or `AccessDenied`.
 *
 * @example
 * ```ts
 * import { openDir } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * using releases = openDir("releases");
 * assertEquals(releases.readLink("latest"), "2.0");
 * ```
 */
export function openDir(path: PathLike): Dir {
  return cwd().openDir(path);
}

/**
 * The working directory as a {@linkcode Dir}. It follows `chdir`, and closing
 * it does nothing.
 *
 * @returns The working directory.
 *
 * @example
 * ```ts
 * import { cwd } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(cwd().readLink("current"), "releases/2.0");
 * ```
 */
export function cwd(): Dir {
  return cwdOn(ffiFirstBackend());
}

export function cwdOn(backend: SystemBackend): Dir {
  return dirAt(workingDirectory(backend));
}
