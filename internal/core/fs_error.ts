/** The one error class, and how a {@linkcode Failure} becomes one. */

import type { Failure } from "./failure.ts";

/**
 * The closed set of things that can go wrong, by Zig's names.
 *
 * @example
 * ```ts
 * import type { FsErrorKind } from "@whence/fs";
 *
 * const harmless: FsErrorKind[] = ["FileNotFound", "NotLink"];
 * ```
 */
export type FsErrorKind =
  | "FileNotFound"
  | "NotLink"
  | "NotDir"
  | "SymLinkLoop"
  | "NameTooLong"
  | "AccessDenied"
  | "BadFileDescriptor"
  | "BadPathName"
  | "SystemResources"
  | "FileSystem"
  | "Unsupported"
  | "Unexpected";

/**
 * Every error of this library but a wrong argument type, which is a
 * `TypeError`. Its fields are the same on every backend.
 *
 * @example
 * ```ts
 * import { FsError, readLink } from "@whence/fs";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const error = assertThrows(() => readLink("releases"), FsError);
 * assertEquals([error.kind, error.code], ["NotLink", "EINVAL"]);
 * assertEquals(
 *   error.message,
 *   'Cannot read link "releases": not a symbolic link (EINVAL)',
 * );
 * ```
 */
export class FsError extends Error {
  /** Always `"FsError"`. */
  override readonly name = "FsError";
  /** What went wrong, by Zig's name for it. */
  readonly kind: FsErrorKind;
  /** What went wrong, by its errno name, as in Node's and Deno's errors. */
  readonly code: string;
  /** The operation that failed, such as `"readlink"`. */
  readonly syscall: string;
  /** The path that was asked about, if the call takes one. */
  readonly path: string | undefined;

  /**
   * Makes an error from its parts.
   *
   * @param message The whole message.
   * @param details The fields, and the error's `cause` if it has one.
   */
  constructor(
    message: string,
    details: {
      kind: FsErrorKind;
      code: string;
      syscall: string;
      path?: string;
      cause?: unknown;
    },
  ) {
    const { cause } = details;
    super(message, cause === undefined ? undefined : { cause });
    this.kind = details.kind;
    this.code = details.code;
    this.syscall = details.syscall;
    this.path = details.path;
  }

  // A process may hold several copies of the package, such as its ES module and CommonJS builds.
  // This makes an error from any copy an `instanceof` the `FsError` of each. A subclass keeps the
  // usual check. The block says `this` because bundlers rename a class that refers to its own name.
  static {
    const brand = Symbol.for("whence.FsError");
    Object.defineProperty(this.prototype, brand, { value: true });
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: unknown, value: unknown): boolean {
        return Object.getPrototypeOf(this) === Error
          ? brand in Object(value)
          : Function.prototype[Symbol.hasInstance].call(this, value);
      },
    });
  }
}

/** What was being done: the words after "Cannot", and the error's `syscall`. */
export type Operation = readonly [action: string, syscall: string];

type Meaning = readonly [kind: FsErrorKind, reason: string];

/** Built when an error needs it, as most starts have none. */
const meanings = (): Record<string, Meaning> => ({
  ENOENT: ["FileNotFound", "no such file or directory"],
  EINVAL: ["NotLink", "not a symbolic link"],
  ENOTDIR: ["NotDir", "not a directory"],
  ELOOP: ["SymLinkLoop", "too many levels of symbolic links"],
  ENAMETOOLONG: ["NameTooLong", "name too long"],
  EACCES: ["AccessDenied", "permission denied"],
  EPERM: ["AccessDenied", "operation not permitted"],
  EBADF: ["BadFileDescriptor", "bad file descriptor"],
  EILSEQ: ["BadPathName", "illegal byte sequence"],
  ENOMEM: ["SystemResources", "out of memory"],
  EMFILE: ["SystemResources", "too many open files"],
  ENFILE: ["SystemResources", "too many open files in the system"],
  EIO: ["FileSystem", "input/output error"],
  ESTALE: ["FileSystem", "stale file handle"],
  ENOTSUP: ["Unsupported", "operation not supported"],
  EXDEV: ["AccessDenied", "the path leads out of the root"],
  EISDIR: ["BadPathName", "it is a directory"],
  EEXIST: ["BadPathName", "the name is taken"],
  ENOTEMPTY: ["BadPathName", "the directory is not empty"],
  EROFS: ["AccessDenied", "the file system is read-only"],
  ENOSPC: ["SystemResources", "no space left on the device"],
  EDQUOT: ["SystemResources", "the disk quota is used up"],
  EBUSY: ["Unexpected", "it is in use, or something is mounted there"],
  EMLINK: ["Unexpected", "it has as many links as it can have"],
  ETXTBSY: ["Unexpected", "it is a program that is running"],
  EFBIG: ["SystemResources", "the file would pass the size limit"],
  EAGAIN: [
    "Unexpected",
    "another process holds a lease on the file; try again",
  ],
});

/** Keeps a message to one short line, whatever a path holds. */
function printable(text: string, limit: number): string {
  const short = text.length > limit ? `${text.slice(0, 100)}...${text.slice(-100)}` : text;
  // deno-lint-ignore no-control-regex
  return short.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]/gu, (unit) => {
    const json = JSON.stringify(unit).slice(1, -1);
    return json !== unit ? json : `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** Builds the error for a failed operation. */
export function toError(
  [action, syscall]: Operation,
  path: string | undefined,
  { code, reason, cause }: Failure,
  kind?: FsErrorKind,
): FsError {
  // Only `readlink` means "not a link" by EINVAL.
  const meaning: Meaning = code === "EINVAL" && syscall !== "readlink"
    ? ["BadPathName", "invalid argument"]
    : meanings()[code] ?? ["Unexpected", "unexpected error"];
  const subject = path === undefined ? "" : ` "${printable(path, 300)}"`;
  const why = printable(reason ?? meaning[1], 2000);
  return new FsError(`Cannot ${printable(action, 320)}${subject}: ${why} (${code})`, {
    kind: kind ?? meaning[0],
    code,
    syscall,
    path,
    cause,
  });
}
