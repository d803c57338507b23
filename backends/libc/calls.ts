/** The primitives as calls into libc. Nothing here knows of permissions. */

import {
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
} from "../../core/mod.ts";
import { decodeCString, encodeInto, type RawPath } from "../../path/mod.ts";
import type { Details, Stat } from "../backend.ts";
import type { Host } from "../host.ts";
import { declare, type Ffi, type Libc } from "./binding.ts";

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

// From <sys/syscall.h>, <linux/openat2.h> and <linux/stat.h>.
const SYS_OPENAT2 = 437n;
export const RESOLVE_NO_MAGICLINKS = 0x02;
const STATX_BASIC_STATS = 0x7ff;

/** Unlike `struct stat`, `struct statx` has one layout on every CPU. */
function parseStatx(struct: ArrayBuffer): Stat & Details {
  const [u16, u32, i64] = [
    new Uint16Array(struct),
    new Uint32Array(struct),
    new BigInt64Array(struct),
  ];
  const [mode, major, minor] = [u16[14]!, BigInt(u32[34]!), BigInt(u32[35]!)];
  return {
    // `makedev` of <sys/sysmacros.h>, for the kernel's 12-bit majors.
    dev: major << 8n | minor & 0xffn | minor >> 8n << 20n,
    ino: BigInt.asUintN(64, i64[4]!),
    isDirectory: fileTypeOf(mode) === "directory",
    mode,
    ctimeMs: Number(i64[12]) * 1000 + u32[26]! / 1e6,
    mtimeMs: Number(i64[14]) * 1000 + u32[30]! / 1e6,
  };
}

/** An old kernel lacks a new system call, and a seccomp filter may refuse it. */
function unlessBlocked<T>(result: T): T | undefined {
  return failedWith(result, "ENOSYS") || failedWith(result, "EPERM") ? undefined : result;
}

/** Binds libc, or returns `undefined` if it will not load. */
export function bindLibc(host: Host, ffi: () => Ffi | undefined): Libc | undefined {
  const files = bindFiles(ffi());
  const locateErrno = declare({ [PLATFORM.errno]: ["pointer"] })(ffi())?.[PLATFORM.errno];
  if (!files || !locateErrno) return undefined;
  const { readlinkat, openat, close, getcwd } = files;

  // The address is fixed for a thread's life, and each Worker has its own copy
  // of this module. Asking again after a failure could overwrite the value.
  const errno = new Int32Array(ffi()!.view(locateErrno(), 4));
  const failures = new Map<number, Failure>();

  // C only ever sees these buffers, so it cannot half-write a caller's.
  const input = new Uint8Array(MAX_PATH_BYTES);
  const struct = new Uint32Array(new ArrayBuffer(256));
  const openHow = new Uint32Array(new ArrayBuffer(24));
  let output = new Uint8Array(MAX_PATH_BYTES);
  let outputSize = BigInt(output.length);
  /** The front of `output` for each length seen, so a read allocates nothing. */
  let fronts: Uint8Array[] = [];

  function lastFailure(): Failure {
    const number = errno[0]!;
    let failure = failures.get(number);
    if (!failure) {
      failures.set(
        number,
        failure = { code: errnoName(number) ?? host.errnoName(number) ?? `errno ${number}` },
      );
    }
    return failure;
  }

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

  /** Runs a C function on `input` until it is not interrupted. */
  function callOn(path: string, call: () => number): number | Failure {
    if (!setInput(path)) return TOO_LONG;
    for (;;) {
      const result = call();
      if (result >= 0) return result;
      const failure = lastFailure();
      if (failure.code !== "EINTR") return failure;
    }
  }

  let linuxStatx: ReturnType<typeof bindStatx>;
  let linuxSyscall: ReturnType<typeof bindSyscall>;

  return {
    lastFailure,
    // Here and in `openat2`, the closure that `callOn` takes would show in the time.
    readLink(dir, path) {
      if (!setInput(path)) return TOO_LONG;
      for (;;) {
        const length = readlinkat(dir, input, output, outputSize);
        if (length < 0) {
          const failure = lastFailure();
          if (failure.code !== "EINTR") return failure;
        } else if (length < output.length) {
          return fronts[length] ??= output.subarray(0, length);
        } else {
          grow(); // A full buffer may have cut the target short.
        }
      }
    },
    open: (dir, path, flags) =>
      callOn(path, () => openat(dir, input, flags | PLATFORM.O_RDONLY | PLATFORM.O_CLOEXEC)),
    openat2(dir, path, flags, resolve) {
      // Android kills a process that makes a system call which it does not know.
      const linux = OS === "linux" && (linuxSyscall ??= bindSyscall(ffi()));
      if (!linux) return undefined;
      // Each field has 64 bits. A big-endian kernel refuses these values, and the caller walks.
      openHow[0] = flags | PLATFORM.O_CLOEXEC;
      openHow[4] = resolve;
      if (!setInput(path)) return TOO_LONG;
      for (;;) {
        const fd = linux.syscall(SYS_OPENAT2, dir, input, openHow, 24n);
        if (fd >= 0) return fd;
        const failure = lastFailure();
        if (failure.code !== "EINTR") return unlessBlocked(failure);
      }
    },
    close: (fd) => void close(fd),
    statx(dir, path, flags) {
      const linux = LINUX && (linuxStatx ??= bindStatx(ffi()));
      if (!linux) return undefined;
      const result = callOn(path, () => linux.statx(dir, input, flags, STATX_BASIC_STATS, struct));
      return isFailure(result) ? unlessBlocked(result) : parseStatx(struct.buffer);
    },
    getcwd() {
      while (!getcwd(output, outputSize)) {
        const failure = lastFailure();
        if (failure.code !== "ERANGE") return failure;
        grow();
      }
      return decodeCString(output);
    },
  };
}
