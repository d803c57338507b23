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
  const failures: Record<number, Failure> = {};

  // C only ever sees these buffers, so it cannot half-write a caller's.
  const input = new Uint8Array(MAX_PATH_BYTES);
  const struct = new Uint32Array(new ArrayBuffer(256));
  const openHow = new Uint32Array(new ArrayBuffer(24));
  let output = new Uint8Array(MAX_PATH_BYTES);
  let outputSize = BigInt(output.length);
  /** The front of `output` for each length seen, so a read allocates nothing. */
  let fronts: Uint8Array[] = [];

  function failureFor(number: number): Failure {
    return failures[number] ??= {
      code: errnoName(number) ?? host.errnoName(number) ?? `errno ${number}`,
    };
  }

  /**
   * The engine shares errno, and overwrites it if it stops to compile or to
   * collect before we look. So a failure counts once it has come twice running.
   */
  function checked(call: () => number, previous?: number): number | Failure {
    for (;;) {
      const result = call();
      const number = errno[0]!;
      if (result >= 0) return result;
      if (number === previous && failureFor(number).code !== "EINTR") return failureFor(number);
      previous = number;
    }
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

  const readInput = (dir: number): number => readlinkat(dir, input, output, outputSize);

  let linuxStatx: ReturnType<typeof bindStatx>;
  let linuxSyscall: ReturnType<typeof bindSyscall>;

  return {
    checked,
    readLink(dir, path) {
      if (!setInput(path)) return TOO_LONG;
      for (;;) {
        let length: number | Failure = readlinkat(dir, input, output, outputSize);
        // No engine stops between these two lines. That spares a walk's usual answer the second call.
        const number = errno[0]!;
        if (length < 0) {
          const failure = failureFor(number);
          length = failure.code === "EINVAL" ? failure : checked(readInput.bind(null, dir), number);
          if (isFailure(length)) return length;
        }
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
      const linux = OS === "linux" && (linuxSyscall ??= bindSyscall(ffi()));
      if (!linux) return undefined;
      // Each field has 64 bits. A big-endian kernel refuses these values, and the caller walks.
      openHow[0] = flags | PLATFORM.O_CLOEXEC;
      openHow[4] = resolve;
      if (!setInput(path)) return TOO_LONG;
      return unlessBlocked(checked(() => linux.syscall(SYS_OPENAT2, dir, input, openHow, 24n)));
    },
    close: (fd) => void close(fd),
    statx(dir, path, flags) {
      const linux = LINUX && (linuxStatx ??= bindStatx(ffi()));
      if (!linux) return undefined;
      if (!setInput(path)) return TOO_LONG;
      const result = checked(() => linux.statx(dir, input, flags, STATX_BASIC_STATS, struct));
      return isFailure(result) ? unlessBlocked(result) : parseStatx(struct.buffer);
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
