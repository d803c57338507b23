import type { SystemBackend } from "../backends/backend.ts";
import { defaultBackend } from "../backends/detect.ts";
import type { Failure, Operation } from "../core/mod.ts";
import {
  allocate,
  checkBuffer,
  checkPath,
  checkPathText,
  deliver,
  nulCount,
  orThrowAt,
  type PathLike,
  type RawPath,
} from "../path/mod.ts";
import { type RealPathOptions, RESOLVE, toleranceOf } from "../realpath/resolve.ts";
import { type Anchor, openFrom, readLinkFrom, resolveFrom, workingDirectory } from "./anchor.ts";
import { type AllocOptions, type LinkReader, READ_FROM, READ_LINK, targetOf } from "./target.ts";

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
  readLinkAlloc(path: PathLike, options?: AllocOptions): Uint8Array;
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

  const read = (path: RawPath, probing: boolean): RawPath | Failure =>
    anchor === opened ? readLinkFrom(opened, path, probing) : CLOSED;

  function readLink(path: PathLike, buffer?: Uint8Array): string | Uint8Array {
    checkBuffer(buffer);
    const raw = checkPath(path, READ_LINK);
    return deliver(targetOf(read(raw, false), raw), buffer, READ_LINK, raw);
  }

  function close(): void {
    if (anchor === CLOSED || !opened.close) return;
    anchor = CLOSED;
    opened.close();
  }

  return {
    [READ_FROM]: read,
    readLink: readLink as Dir["readLink"],
    readLinkAlloc(path, options) {
      const nuls = nulCount(options);
      const raw = checkPath(path, READ_LINK);
      return allocate(targetOf(read(raw, false), raw), nuls);
    },
    realPath(path = ".", options) {
      const missing = toleranceOf(options);
      const text = checkPathText(path, RESOLVE);
      return orThrowAt(resolveFrom(orThrowAt(anchor, RESOLVE, text), text, missing), RESOLVE, text);
    },
    openDir(path) {
      const text = checkPathText(path, OPEN_DIR);
      return dirAt(orThrowAt(openFrom(orThrowAt(anchor, OPEN_DIR, text), text), OPEN_DIR, text));
    },
    close,
    [Symbol.dispose]: close,
  };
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
  return cwdOn(defaultBackend());
}

export function cwdOn(backend: SystemBackend): Dir {
  return dirAt(workingDirectory(backend));
}
