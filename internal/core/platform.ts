/** Which operating system this is, and its constants. */

interface Globals {
  Deno?: { dlopen?: unknown; build: { os: string; arch: string } };
  process?: { platform?: string; arch?: string };
}

// On Deno, merely reading `process` loads its Node layer, which is slow, and
// fatal without /proc. The `Deno` shims that exist for Node have no `dlopen`.
const globals = globalThis as Globals;
const { os, arch = "" } = globals.Deno?.dlopen
  ? globals.Deno.build
  : { os: globals.process?.platform ?? "unknown", arch: globals.process?.arch };

/** The OS, as `process.platform` names it. */
export const OS: string = { windows: "win32", solaris: "sunos", illumos: "sunos" }[os] ?? os;
export const ARCH: string = arch;
export const WINDOWS: boolean = OS === "win32";
export const isLinux = (os: string): boolean => os === "linux" || os === "android";
export const LINUX: boolean = /* @__PURE__ */ isLinux(OS);

/** Linux's `O_PATH`: names a file without opening it for reading. */
export const O_PATH = 0x200000;

/** The kind of file that a `mode` stands for, by the bits of `<sys/stat.h>` that every system shares. */
export function fileTypeOf(mode: number): "file" | "directory" | "symlink" | "other" {
  const type = mode & 0o170000;
  return type === 0o100000
    ? "file"
    : type === 0o40000
    ? "directory"
    : type === 0o120000
    ? "symlink"
    : "other";
}

/** The constants of one operating system. Those in capitals are from `<fcntl.h>` and `<limits.h>`. */
interface Platform {
  /** The C library's name for `dlopen`. Absent where we know of no `readlinkat` to call. */
  readonly libc?: string;
  /** The function behind the `errno` macro. */
  readonly errno: string;
  readonly AT_FDCWD: number;
  readonly O_RDONLY: number;
  /** With `O_PATH` on Linux, so that a directory need not be readable. */
  readonly O_DIRECTORY: number;
  readonly O_CLOEXEC: number;
  /** Zero where it is not known, and a root cannot then be walked by descriptors. */
  readonly O_NOFOLLOW: number;
  readonly O_NONBLOCK: number;
  readonly O_NOCTTY: number;
  /** It counts the closing NUL. */
  readonly PATH_MAX: number;
  readonly NAME_MAX: number;
  /** How many links the kernel follows in one path. */
  readonly MAXSYMLINKS: number;
}

const UNIX: Platform = {
  errno: "__errno",
  AT_FDCWD: -100,
  O_RDONLY: 0,
  O_DIRECTORY: 0x20000,
  O_CLOEXEC: 0,
  O_NOFOLLOW: 0,
  O_NONBLOCK: 0,
  O_NOCTTY: 0,
  PATH_MAX: 1024,
  NAME_MAX: 255,
  MAXSYMLINKS: 32,
};

const IS_ARM_OR_POWER = ["arm", "aar", "ppc", "pow"].includes(arch.slice(0, 3));

const LINUX_KERNEL: Partial<Platform> = {
  O_DIRECTORY: (IS_ARM_OR_POWER ? 0x4000 : 0x10000) | O_PATH,
  O_CLOEXEC: 0x80000,
  O_NOFOLLOW: IS_ARM_OR_POWER ? 0x8000 : 0x20000,
  O_NONBLOCK: 0x800,
  O_NOCTTY: 0x100,
  PATH_MAX: 4096,
  MAXSYMLINKS: 40,
};

const BSD: Partial<Platform> = { O_NOFOLLOW: 0x100, O_NONBLOCK: 0x4, O_NOCTTY: 0x8000 };

/** How each system differs from {@linkcode UNIX}. */
const SYSTEMS: Readonly<Record<string, Partial<Platform>>> = {
  // musl answers to glibc's name too.
  linux: { libc: "libc.so.6", errno: "__errno_location", ...LINUX_KERNEL },
  android: { libc: "libc.so", ...LINUX_KERNEL },
  darwin: {
    ...BSD,
    libc: "/usr/lib/libSystem.B.dylib",
    errno: "__error",
    AT_FDCWD: -2,
    O_DIRECTORY: 0x100000,
    O_CLOEXEC: 0x1000000,
    O_NOCTTY: 0x20000,
  },
  freebsd: { ...BSD, libc: "libc.so.7", errno: "__error", O_CLOEXEC: 0x100000 },
  netbsd: { ...BSD, libc: "libc.so.12", O_DIRECTORY: 0x200000, O_CLOEXEC: 0x400000 },
  openbsd: { ...BSD, libc: "libc.so", O_CLOEXEC: 0x10000 },
  dragonfly: {
    ...BSD,
    libc: "libc.so.8",
    errno: "__errno_location",
    AT_FDCWD: -328243,
    O_DIRECTORY: 0x8000000,
    O_CLOEXEC: 0x20000,
  },
  sunos: {
    libc: "libc.so.1",
    errno: "___errno",
    AT_FDCWD: -3041965,
    O_DIRECTORY: 0x1000000,
    O_CLOEXEC: 0x800000,
    O_NOFOLLOW: 0x20000,
    O_NONBLOCK: 0x80,
    O_NOCTTY: 0x800,
    MAXSYMLINKS: 20,
  },
  haiku: {
    libc: "libroot.so",
    errno: "_errnop",
    O_DIRECTORY: 0x200000,
    O_CLOEXEC: 0x40,
    MAXSYMLINKS: 16,
  },
  serenity: {
    libc: "libc.so",
    errno: "__errno_location",
    O_RDONLY: 1,
    O_DIRECTORY: 0x200,
    O_CLOEXEC: 0x800,
    PATH_MAX: 4096,
  },
  aix: { AT_FDCWD: -2, MAXSYMLINKS: 20 },
  // Windows counts UTF-16 units, each up to 3 bytes of WTF-8.
  win32: { PATH_MAX: 32767 * 3 + 1, NAME_MAX: 255 * 3, MAXSYMLINKS: 63 },
};

export const PLATFORM: Platform = { ...UNIX, ...SYSTEMS[OS] };

/**
 * The `dir` that stands for the working directory. Windows has no such value
 * and borrows Linux's.
 *
 * @example
 * ```ts
 * import { AT_FDCWD, readLinkAt } from "@whence/fs";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(readLinkAt(AT_FDCWD, "current"), "releases/2.0");
 * ```
 */
export const AT_FDCWD: number = PLATFORM.AT_FDCWD;

/**
 * The size of a buffer that holds any path of this OS and a closing NUL.
 *
 * @example
 * ```ts
 * import { MAX_PATH_BYTES, readLink } from "@whence/fs";
 *
 * const target = readLink("current", new Uint8Array(MAX_PATH_BYTES));
 * ```
 */
export const MAX_PATH_BYTES: number = PLATFORM.PATH_MAX;

/**
 * The most bytes in one component of a path on this OS.
 *
 * @example
 * ```ts
 * import { encodePath, MAX_NAME_BYTES } from "@whence/fs";
 * import { assert } from "@std/assert";
 *
 * assert(encodePath("résumé.pdf").length <= MAX_NAME_BYTES);
 * ```
 */
export const MAX_NAME_BYTES: number = PLATFORM.NAME_MAX;

/** The numbers in `<errno.h>` that a look-up can end with. */
type ErrnoNames = Readonly<Record<number, string>>;

const EARLY_UNIX: ErrnoNames = {
  1: "EPERM",
  2: "ENOENT",
  3: "ESRCH",
  4: "EINTR",
  5: "EIO",
  6: "ENXIO",
  9: "EBADF",
  12: "ENOMEM",
  13: "EACCES",
  18: "EXDEV",
  20: "ENOTDIR",
  22: "EINVAL",
  23: "ENFILE",
  24: "EMFILE",
  31: "EMLINK",
  34: "ERANGE",
};

/** The name of an errno on this OS, unless it is a rare one. */
export function errnoName(errno: number): string | undefined {
  if (OS === "haiku") {
    // Haiku counts up from two bases at the bottom of the `int` range.
    return {
      0: "ENOMEM",
      1: "EIO",
      2: "EACCES",
      5: "EINVAL",
      10: "EINTR",
      15: "EPERM",
    }[errno + 0x80000000] ??
      {
        0: "EBADF",
        3: "ENOENT",
        4: "ENAMETOOLONG",
        5: "ENOTDIR",
        10: "EMFILE",
        12: "ELOOP",
      }[errno + 0x7fffa000];
  }
  return namesOfThisOs()[errno] ?? EARLY_UNIX[errno];
}

function namesOfThisOs(): ErrnoNames {
  if (LINUX) return { 11: "EAGAIN", 36: "ENAMETOOLONG", 38: "ENOSYS", 40: "ELOOP", 116: "ESTALE" };
  if (OS === "sunos") return { 78: "ENAMETOOLONG", 90: "ELOOP", 151: "ESTALE" };
  if (OS === "serenity") return { 33: "ERANGE", 34: "ENAMETOOLONG", 35: "ELOOP" };
  return { 62: "ELOOP", 63: "ENAMETOOLONG", 70: "ESTALE", 79: "EFTYPE" }; // macOS and the BSDs
}
