import type { SystemBackend } from "../backends/backend.ts";
import { ffiFirstBackend } from "../backends/detect.ts";
import type { Failure, Operation } from "../internal/core/mod.ts";
import { checkPathText, orThrow, type PathLike } from "../internal/path/mod.ts";
import { missingModeOf, RESOLVE } from "../realpath/resolve.ts";
import {
  type Anchor,
  openFrom,
  readLinkFrom,
  resolveFrom,
  workingDirectory,
} from "../internal/anchor/anchor.ts";
import type { Dir } from "./dir_types.ts";
import { readLinkAtAllocOn, readLinkAtOn } from "./read_link.ts";
import { type LinkReader, READ_FROM, READ_LINK } from "./target.ts";

const OPEN_DIR: Operation = ["open directory", "open"];
const CLOSED: Failure = { code: "EBADF", reason: "the directory is closed" };

function dirAt(anchor: Anchor): Dir & LinkReader {
  // Once it is closed, its descriptor's number may be another file's.
  let isOpen = true;

  /** A closed `Dir` refuses even an absolute path, which `readLinkAt` would read. */
  function anchorFor(operation: Operation, path: PathLike): Anchor {
    return isOpen ? anchor : orThrow<never>(CLOSED, operation, checkPathText(path, operation));
  }
  const backendFor = (path: PathLike): SystemBackend => anchorFor(READ_LINK, path).backend;

  function close(): void {
    if (!isOpen || !anchor.close) return;
    isOpen = false;
    anchor.close();
  }

  const dir: Dir & LinkReader = {
    [READ_FROM]: (path, probing) => isOpen ? readLinkFrom(anchor, path, probing) : CLOSED,
    readLink:
      ((path: PathLike, buffer?: Uint8Array) =>
        readLinkAtOn(backendFor(path), dir, path, buffer)) as Dir["readLink"],
    readLinkAlloc: (path, options) => readLinkAtAllocOn(backendFor(path), dir, path, options),
    realPath(path = ".", options) {
      const missing = missingModeOf(options);
      const text = checkPathText(path, RESOLVE);
      return orThrow(resolveFrom(anchorFor(RESOLVE, text), text, missing), RESOLVE, text);
    },
    openDir(path) {
      const text = checkPathText(path, OPEN_DIR);
      return dirAt(orThrow(openFrom(anchorFor(OPEN_DIR, text), text), OPEN_DIR, text));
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
