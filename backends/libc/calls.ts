/** The primitives as calls into libc. Nothing here knows of permissions. */

import {
  ARCH,
  errnoName,
  failedWith,
  type Failure,
  fileTypeOf,
  isFailure,
  LINUX,
  MAX_PATH_BYTES,
  OS,
  PLATFORM,
  TOO_LONG,
} from "../../internal/core/mod.ts";
import { decodeCString, encodeInto, type RawPath } from "../../internal/path/mod.ts";
import type { FileDetails, Stat } from "../stat.ts";
import { confirmed, declare, type Ffi } from "./binding.ts";

/** The C library, once it is bound. */
export interface Libc {
  /** Runs a C function that fails with a negative result and errno. One that fails is run again. */
  checked(call: () => number): number | Failure;
  /** The bytes last until the next call. */
  readLink(dir: number, path: RawPath): Uint8Array | Failure;
  /** Opens a file with `<fcntl.h>` flags, to which it adds `O_CLOEXEC`. */
  open(dir: number, path: string, flags: number): number | Failure;
  /** The same through Linux's `openat2`, or `undefined` where that is missing or blocked. */
  openat2(dir: number, path: string, flags: number, resolve: number): number | Failure | undefined;
  close(fd: number): void;
  /** Linux's `statx`, or `undefined` where that is missing or blocked. An empty path is `dir` itself. */
  statx(
    dir: number,
    path: string,
    follow?: boolean,
  ): ReturnType<typeof parseStatx> | Failure | undefined;
  getcwd(): string | Failure;
}

export const bindFiles = /* @__PURE__ */ declare({
  readlinkat: ["int", "int", "bytes", "bytes", "size"],
  // Variadic, but its one variadic argument is read only with O_CREAT.
  openat: ["int", "int", "bytes", "int"],
  close: ["int", "int"],
  getcwd: ["pointer", "bytes", "size"],
});
const bindStatx = /* @__PURE__ */ declare({
  statx: ["int", "int", "bytes", "int", "int", "bytes"],
});
// libc has no `openat2`. Linux passes variadic integers as it does fixed ones.
const bindSyscall = /* @__PURE__ */ declare({
  syscall: ["int", "size", "int", "bytes", "bytes", "size"],
});

// From <sys/syscall.h>, <fcntl.h>, <linux/openat2.h> and <linux/stat.h>.
const SYS_OPENAT2 = 437n;
export const RESOLVE_NO_MAGICLINKS = 0x02;
const STATX_BASIC_STATS = 0x7ff;
const AT_SYMLINK_NOFOLLOW = 0x100;
const AT_EMPTY_PATH = 0x1000;

// Where `struct statx` and `struct open_how` have their fields, in 32-bit words. Unlike
// `struct stat`, they have one layout on every CPU.
const STX_MODE = 7;
const STX_INO = 8;
const STX_SIZE = 10;
const STX_CTIME = 24;
const STX_MTIME = 28;
const STX_DEV_MAJOR = 34;
const STX_DEV_MINOR = 35;
const STATX_WORDS = 64;
const HOW_RESOLVE = 4;
const HOW_WORDS = 6;

function parseStatx(words: Uint32Array): Stat & FileDetails & { size: number } {
  const wide = (at: number): number => words[at]! + (words[at + 1]! | 0) * 2 ** 32;
  const timeAt = (at: number): number => wide(at) * 1000 + words[at + 2]! / 1e6;
  const mode = words[STX_MODE]! & 0xffff;
  const [major, minor] = [words[STX_DEV_MAJOR]!, words[STX_DEV_MINOR]!];
  return {
    // `makedev` of <sys/sysmacros.h>, for the kernel's 12-bit majors and 20-bit minors.
    dev: BigInt((major << 8 | minor & 0xff | minor >> 8 << 20) >>> 0),
    ino: BigInt(words[STX_INO + 1]!) << 32n | BigInt(words[STX_INO]!),
    isDirectory: fileTypeOf(mode) === "directory",
    mode,
    size: wide(STX_SIZE),
    ctimeMs: timeAt(STX_CTIME),
    mtimeMs: timeAt(STX_MTIME),
  };
}

/** An old kernel lacks a new system call, and a seccomp filter may refuse it. */
function unlessBlocked<T>(result: T): T | undefined {
  return failedWith(result, "ENOSYS") || failedWith(result, "EPERM") ? undefined : result;
}

/** Binds libc, or returns `undefined` if it will not load. */
export function bindLibc(
  ffi: () => Ffi | undefined,
  rareName: (errno: number) => string | undefined,
): Libc | undefined {
  const files = bindFiles(ffi());
  const locateErrno = declare({ [PLATFORM.errno]: ["pointer"] })(ffi())?.[PLATFORM.errno];
  if (!files || !locateErrno) return undefined;
  const { readlinkat, openat, close, getcwd } = files;

  // The address is fixed for a thread's life, and each Worker has its own copy
  // of this module. Asking again after a failure could overwrite the value.
  const errno = new Int32Array(ffi()!.view(locateErrno(), 4));

  // C is given only these buffers, so a failed call cannot leave a caller's buffer half written.
  const input = new Uint8Array(MAX_PATH_BYTES);
  const struct = new Uint32Array(new ArrayBuffer(STATX_WORDS * 4));
  const openHow = new Uint32Array(new ArrayBuffer(HOW_WORDS * 4));
  const howSize = BigInt(openHow.byteLength);
  let output = new Uint8Array(MAX_PATH_BYTES);
  let outputSize = BigInt(output.length);
  /** The front of `output` for each length seen, so a read allocates nothing. */
  let fronts: Uint8Array[] = [];

  const failureFor = (number: number): Failure => ({
    code: errnoName(number) ?? rareName(number) ?? `errno ${number}`,
  });
  const checked: Libc["checked"] = (call) => confirmed(call, errno, failureFor);

  /** Writes a path and its closing NUL to `input`. Returns false if they do not fit. */
  function setInput(path: RawPath): boolean {
    if (path.length >= input.length) return false;
    const length = typeof path === "string"
      ? encodeInto(path, input, false)
      : (input.set(path), path.length);
    input[length] = 0;
    return length >= 0 && length < input.length;
  }

  /** Doubles `output` for a result that did not fit. */
  function grow(): void {
    output = new Uint8Array(output.length * 2);
    outputSize = BigInt(output.length);
    fronts = [];
  }

  // A closure for each call would be an allocation, which reading into a buffer promises not to make.
  let inputDir = 0;
  const readInput = (): number => readlinkat(inputDir, input, output, outputSize);

  return {
    checked,
    readLink(dir, path) {
      if (!setInput(path)) return TOO_LONG;
      inputDir = dir;
      for (;;) {
        const length = checked(readInput);
        if (isFailure(length)) return length;
        if (length < output.length) return fronts[length] ??= output.subarray(0, length);
        grow(); // A full buffer may have cut the target short.
      }
    },
    open: (dir, path, flags) =>
      setInput(path)
        ? checked(() => openat(dir, input, flags | PLATFORM.O_RDONLY | PLATFORM.O_CLOEXEC))
        : TOO_LONG,
    openat2(dir, path, flags, resolve) {
      // Android kills a process that makes a system call which it does not know.
      const linux = OS === "linux" && bindSyscall(ffi());
      if (!linux) return undefined;
      // These are the low halves of 64-bit fields. A big-endian kernel refuses them as invalid.
      openHow[0] = flags | PLATFORM.O_CLOEXEC;
      openHow[HOW_RESOLVE] = resolve;
      if (!setInput(path)) return TOO_LONG;
      return unlessBlocked(checked(() => linux.syscall(SYS_OPENAT2, dir, input, openHow, howSize)));
    },
    close: (fd) => void close(fd),
    statx(dir, path, follow) {
      // On a big-endian CPU the halves of each field are the other way round.
      const linux = LINUX && ARCH !== "s390x" && bindStatx(ffi());
      if (!linux) return undefined;
      if (!setInput(path)) return TOO_LONG;
      const flags = follow ? 0 : AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH;
      const result = checked(() => linux.statx(dir, input, flags, STATX_BASIC_STATS, struct));
      return isFailure(result) ? unlessBlocked(result) : parseStatx(struct);
    },
    getcwd() {
      for (;; grow()) {
        const result = checked(() => getcwd(output, outputSize) ? 0 : -1);
        if (!isFailure(result)) return decodeCString(output);
        if (result.code !== "ERANGE") return result;
      }
    },
  };
}
