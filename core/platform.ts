/** What differs between operating systems, as data. */

/** How to call an operating system's C library. */
export interface Libc {
  /** Names for `dlopen`, in the order to try them. */
  readonly libraries: readonly string[];
  /** The function behind the `errno` macro of `<errno.h>`. */
  readonly errnoFunction: string;
  /** `O_DIRECTORY` of `<fcntl.h>`, with `O_PATH` on Linux. */
  readonly openDirectory: number;
  /** `O_CLOEXEC` of `<fcntl.h>`. */
  readonly closeOnExec: number;
}

/** The constants of one operating system. */
export interface Platform {
  /** `AT_FDCWD` of `<fcntl.h>`. */
  readonly atFdCwd: number;
  /** `PATH_MAX` of `<limits.h>`, which counts the closing NUL. */
  readonly maxPathBytes: number;
  /** `NAME_MAX` of `<limits.h>`. */
  readonly maxNameBytes: number;
  /** `MAXSYMLINKS`: how many links the kernel follows in one path. */
  readonly maxLinks: number;
  /** Absent where there is no `readlinkat` that we know how to call. */
  readonly libc?: Libc;
}

/** Linux's `O_PATH`: names a file without opening it for reading. */
export const O_PATH = 0x200000;

const UNIX: Platform = {
  atFdCwd: -100,
  maxPathBytes: 1024,
  maxNameBytes: 255,
  maxLinks: 32,
};

function unix(
  libraries: readonly string[],
  errnoFunction: string,
  openDirectory: number,
  closeOnExec: number,
  differences?: Partial<Platform>,
): Platform {
  const libc = { libraries, errnoFunction, openDirectory, closeOnExec };
  return { ...UNIX, libc, ...differences };
}

function linux(libraries: string[], errno: string, arch: string): Platform {
  const directory = /^(arm|aarch|ppc|powerpc)/.test(arch) ? 0x4000 : 0x10000;
  return unix(libraries, errno, directory | O_PATH, 0x80000, {
    maxPathBytes: 4096,
    maxLinks: 40,
  });
}

/** The constants for an OS, named as `process.platform` names it. */
export function platformOf(os: string, arch: string): Platform {
  switch (os) {
    case "linux": // musl answers to glibc's name too.
      return linux(["libc.so.6", "libc.so"], "__errno_location", arch);
    case "android":
      return linux(["libc.so"], "__errno", arch);
    case "darwin":
      return unix(["/usr/lib/libSystem.B.dylib"], "__error", 0x100000, 0x1000000, { atFdCwd: -2 });
    case "freebsd":
      return unix(["libc.so.7"], "__error", 0x20000, 0x100000);
    case "netbsd":
      return unix(["libc.so.12", "libc.so"], "__errno", 0x200000, 0x400000);
    case "openbsd":
      return unix(["libc.so"], "__errno", 0x20000, 0x10000);
    case "dragonfly":
      return unix(["libc.so.8"], "__errno_location", 0x8000000, 0x20000, { atFdCwd: -328243 });
    case "sunos":
      return unix(["libc.so.1"], "___errno", 0x1000000, 0x800000, {
        atFdCwd: -3041965,
        maxLinks: 20,
      });
    case "haiku":
      return unix(["libroot.so"], "_errnop", 0x200000, 0x40, { maxLinks: 16 });
    case "serenity": // Its O_RDONLY is 1, not 0.
      return unix(["libc.so"], "__errno_location", 0x201, 0x800, { maxPathBytes: 4096 });
    case "aix":
      return { ...UNIX, atFdCwd: -2, maxLinks: 20 };
    case "win32": // Limits count UTF-16 units, each up to 3 bytes of WTF-8.
      return { ...UNIX, maxPathBytes: 32767 * 3 + 1, maxNameBytes: 255 * 3, maxLinks: 63 };
    default:
      return UNIX;
  }
}
