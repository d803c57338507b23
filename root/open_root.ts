import type { Handle, SystemBackend } from "../backends/backend.ts";
import { defaultBackend, host } from "../backends/detect.ts";
import { disposable } from "../backends/handle.ts";
import { RESOLVE_NO_MAGICLINKS } from "../backends/libc/calls.ts";
import {
  type Failure,
  type FsErrorKind,
  isFailure,
  NOT_LINK,
  type Operation,
  toError,
  unsupported,
} from "../core/mod.ts";
import {
  checkOptions,
  checkPathText,
  orThrow,
  ownedText,
  type PathLike,
  wrongType,
} from "../path/mod.ts";
import { openFrom, workingDirectory } from "../readlink/anchor.ts";
import { READ_LINK } from "../readlink/target.ts";
import { type RealPathOptions, RESOLVE, toleranceOf } from "../realpath/resolve.ts";
import type { Tolerance } from "../realpath/walk.ts";
import { IS_DIRECTORY, openFlags, readAndClose, regularFile } from "./file.ts";
import { byDescriptor, byPath, descriptorCallsOf, failureUnlessNonLink } from "./steps.ts";
import { CLIMBS_OUT, type Level, type Steps, walkBeneath } from "./walk.ts";

/**
 * A directory that paths cannot leave. Links and `..` are followed while they
 * stay inside. An absolute path, a link with an absolute target, and any step
 * above the root are `AccessDenied`, with the code `EXDEV`.
 *
 * It follows its directory, and closes, as a {@linkcode Dir} does.
 *
 * @example
 * ```ts
 * import { FsError, openRoot, type Root } from "@whence/fs";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * using root: Root = openRoot("releases");
 * assertEquals(root.readLink("latest"), "2.0");
 * assertEquals(assertThrows(() => root.readFile("../current/app.js"), FsError).code, "EXDEV");
 * ```
 */
export interface Root {
  /**
   * The absolute real path. It is a fact about one moment: to read the file,
   * use {@linkcode Root.openFile}, and not this path.
   */
  realPath(path: PathLike, options?: RealPathOptions): string;
  /** The last link's target, verbatim, wherever it points. */
  readLink(path: PathLike): string;
  /**
   * Opens a regular file, read-only, as a close-on-exec descriptor for `node:fs`.
   * Any other kind of file is `BadPathName`. A second `close()` does nothing.
   */
  openFile(path: PathLike): { fd: number; close(): void; [Symbol.dispose](): void };
  /** The whole of a regular file. */
  readFile(path: PathLike): Uint8Array;
  /** Releases the directory. Files that are open stay so. A second call does nothing. */
  close(): void;
  /** The same as `close()`, for `using`. */
  [Symbol.dispose](): void;
}

/**
 * Options for {@linkcode openRoot}.
 *
 * @example
 * ```ts
 * import { openRoot, type RootOptions } from "@whence/fs";
 *
 * const nobodyElseWrites: RootOptions = { allowRaces: true };
 * openRoot("releases", nobodyElseWrites).close();
 * ```
 */
export interface RootOptions {
  /**
   * Where a file cannot be opened safely, check its path first and open it
   * afterwards, rather than throw `Unsupported`. A process that changes the
   * tree in between can then lead the open outside.
   */
  allowRaces?: boolean;
}

/**
 * Opens a directory as a {@linkcode Root}, to follow paths that come from
 * outside. `path` itself is trusted, and its links are followed.
 *
 * Deno needs `--allow-read`, and for `openFile` and `readFile` either
 * `--allow-ffi` or `allowRaces`. Windows needs `allowRaces` for those two.
 *
 * @param path The directory.
 * @param options Whether a race may be risked where it cannot be ruled out.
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
  return openRootOn(defaultBackend(), path, options);
}

const OPEN_ROOT: Operation = ["open root", "open"];
const OPEN_FILE: Operation = ["open file", "open"];
const READ_FILE: Operation = ["read file", "read"];

const KINDS: Readonly<Record<string, FsErrorKind>> = {
  EXDEV: "AccessDenied",
  EISDIR: "BadPathName",
};

// From <linux/openat2.h>.
const RESOLVE_BENEATH = 0x08;

/** What `openat2` says of the path itself. Anything else may be a filter or a race, and is left to the walk. */
const VERDICTS = ["ENOENT", "ENOTDIR", "ELOOP", "EXDEV", "ENAMETOOLONG"];

export function openRootOn(backend: SystemBackend, path: PathLike, options?: RootOptions): Root {
  const { allowRaces = false } = checkOptions(options);
  if (typeof allowRaces !== "boolean") {
    throw wrongType("allowRaces option", "a boolean", allowRaces);
  }
  const text = checkPathText(path, OPEN_ROOT);
  const anchor = orThrow(openFrom(workingDirectory(backend), text), OPEN_ROOT, text);
  const fd = anchor.fd ?? anchor.heldFd;
  const calls = fd === undefined ? undefined : descriptorCallsOf(backend);
  let isOpen = true;

  function walk<T>(
    path: string,
    missing: Tolerance,
    needsPath: boolean,
    last: (steps: Steps, at: Level, name: string) => T | Failure,
  ): { path: string; found?: T } | Failure {
    const isSandboxed = !host.sandbox.isUnrestricted();
    const location = needsPath || isSandboxed || !calls ? anchor.locate() : "";
    if (isFailure(location)) return location;
    const steps = calls ? byDescriptor(calls, isSandboxed) : byPath(backend);
    return steps.refusal?.(location) ??
      walkBeneath(
        steps,
        { path: location, fd: fd ?? -1 },
        path,
        missing,
        (at, name) => last(steps, at, name),
      );
  }

  function openFile(path: string): Handle | Failure {
    if (backend.isCustom) return unsupported("a custom backend has no files to open");
    if (!calls && !allowRaces) {
      return unsupported(
        "ruling out a race needs a POSIX system and Bun, Deno with --allow-ffi, or Node with /proc or FFI; otherwise pass { allowRaces: true }",
      );
    }
    // The kernel would not stop at what a sandbox forbids.
    const opened = host.sandbox.isUnrestricted()
      ? calls?.openat2?.(fd!, path, openFlags(), RESOLVE_BENEATH | RESOLVE_NO_MAGICLINKS)
      : undefined;
    if (typeof opened === "number") return regularFile(calls!, opened, "");
    if (opened && VERDICTS.includes(opened.code)) {
      return opened.code === "EXDEV" ? CLIMBS_OUT : opened;
    }
    const end = walk(path, "none", false, (steps, at, name) => steps.openFile(at, name));
    return isFailure(end) ? end : end.found ?? IS_DIRECTORY;
  }

  function run<T>(operation: Operation, path: PathLike, call: (path: string) => T | Failure): T {
    const text = checkPathText(path, operation);
    const result = isOpen ? call(text) : { code: "EBADF", reason: "the root is closed" };
    if (isFailure(result)) throw toError(operation, text, result, KINDS[result.code]);
    return result;
  }

  function close(): void {
    if (isOpen) anchor.close!();
    isOpen = false;
  }

  return {
    realPath(path, options) {
      const missing = toleranceOf(options);
      return run(RESOLVE, path, (text) => {
        const end = walk(
          text,
          missing,
          true,
          (steps, at, name) => failureUnlessNonLink(steps.readLink(at, name)),
        );
        return isFailure(end) ? end : end.path;
      });
    },
    readLink: (path) =>
      run(READ_LINK, path, (text) => {
        const end = walk(text, "none", false, (steps, at, name) =>
          ownedText(steps.readLink(at, name)));
        return isFailure(end) ? end : end.found ?? NOT_LINK;
      }),
    openFile: (path) => disposable(run(OPEN_FILE, path, openFile)),
    readFile: (path) =>
      run(READ_FILE, path, (text) => {
        const file = openFile(text);
        return isFailure(file) ? file : readAndClose(file);
      }),
    close,
    [Symbol.dispose]: close,
  };
}
