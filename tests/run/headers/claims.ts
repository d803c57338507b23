/**
 * What the source says about each system, as C that a compiler can check. Every value is read from
 * the source. The tables say only which system a name is for, and a name that they lack is an error.
 */

import { BUN, capture, ROOT } from "../../../scripts/toolchain.ts";
import { read, SOURCES } from "../../support/sources.ts";

export interface Target {
  readonly triple: string;
  readonly os: string;
  readonly arch: string;
}

/** A claim that a C expression has a value. */
export type Claim = [expression: string, value: number];

const LINUX = ["linux"];
const DARWIN = ["darwin"];
const BSD = ["freebsd", "netbsd"];
const ALL = [...LINUX, ...DARWIN, ...BSD];

const inWords = (struct: string, field: string): string =>
  `offsetof(struct ${struct}, ${field}) / 4`;

/** The systems that a constant is for, and its C expression if that is not its name. */
type Meaning = [systems: string[], expression?: string];

const each = (systems: string[], names: string): Record<string, Meaning> =>
  Object.fromEntries(names.split(" ").map((name) => [name, [systems]]));

/** A number of the library's own choosing, or of a system whose headers are not at hand. */
const unchecked = (names: string): Record<string, Meaning> => each([], names);

const CONSTANTS: Record<string, Record<string, Meaning>> = {
  "internal/core/platform.ts": each(LINUX, "O_PATH"),
  "internal/native/header.ts": {
    ...each(LINUX, "PT_LOAD PT_DYNAMIC PT_NOTE DT_NEEDED DT_STRTAB DT_SONAME ELFOSABI_FREEBSD"),
    ...each(DARWIN, "MH_EXECUTE LC_SEGMENT_64"),
    ...unchecked("MOST_ENTRIES IMAGE_FILE_DLL"),
  },
  "backends/deno/root_io.ts": each(DARWIN, "FIOCLEX"),
  "backends/libc/calls.ts": {
    ...each(LINUX, "RESOLVE_NO_MAGICLINKS STATX_BASIC_STATS AT_SYMLINK_NOFOLLOW AT_EMPTY_PATH"),
    SYS_OPENAT2: [LINUX, "__NR_openat2"],
    STX_MODE: [LINUX, inWords("statx", "stx_mode")],
    STX_INO: [LINUX, inWords("statx", "stx_ino")],
    STX_SIZE: [LINUX, inWords("statx", "stx_size")],
    STX_CTIME: [LINUX, inWords("statx", "stx_ctime")],
    STX_MTIME: [LINUX, inWords("statx", "stx_mtime")],
    STX_DEV_MAJOR: [LINUX, inWords("statx", "stx_dev_major")],
    STX_DEV_MINOR: [LINUX, inWords("statx", "stx_dev_minor")],
    STATX_WORDS: [LINUX, "sizeof(struct statx) / 4"],
    HOW_RESOLVE: [LINUX, inWords("open_how", "resolve")],
    HOW_WORDS: [LINUX, "sizeof(struct open_how) / 4"],
  },
  "backends/libc/directory.ts": {
    AT_SYMLINK_NOFOLLOW: [DARWIN],
    ST_MODE: [DARWIN, "offsetof(struct stat, st_mode)"],
    ST_MTIME: [DARWIN, "offsetof(struct stat, st_mtimespec)"],
    ST_SIZE: [DARWIN, "offsetof(struct stat, st_size)"],
    STAT_BYTES: [DARWIN, "sizeof(struct stat)"],
    LINUX_D_TYPE: [LINUX, "offsetof(struct dirent, d_type)"],
    DARWIN_D_TYPE: [DARWIN, "offsetof(struct dirent, d_type)"],
    // The last 8 bytes hold a pointer.
    DIRENT_BYTES: [[...LINUX, ...DARWIN], "(sizeof(struct dirent) + 8 + 2047) / 2048 * 2048"],
  },
  "root/by_libc.ts": each(LINUX, "RESOLVE_BENEATH"),
  "root/by_link_free_path.ts": each(DARWIN, "O_NOFOLLOW_ANY"),
  "root/node_fs.ts": each(ALL, "S_IFLNK"),
  "update/install.ts": { SETUID: [ALL, "S_ISUID"], SETGID: [ALL, "S_ISGID"] },
  "self_exe/linux/auxv.ts": {
    ...each(LINUX, "AT_BASE AT_RANDOM AT_EXECFN RTLD_LAZY RTLD_DI_LINKMAP"),
    ...unchecked("SPAN"),
  },
  "self_exe/linux/elf.ts": {
    ...each(LINUX, "PT_LOAD PT_DYNAMIC PT_INTERP DT_DEBUG"),
    MAGIC: [LINUX, "ELFMAG0 << 24 | ELFMAG1 << 16 | ELFMAG2 << 8 | ELFMAG3"],
    ...unchecked("MAX_TABLE_BYTES"),
  },
  "self_exe/by_name/darwin.ts": each(DARWIN, "PROC_PIDPATHINFO_MAXSIZE"),
  "self_exe/by_name/sysctl.ts": {
    CTL_KERN: [BSD],
    KERN_PROC: [["freebsd"]],
    FREEBSD_KERN_PROC_PATHNAME: [["freebsd"], "KERN_PROC_PATHNAME"],
    NETBSD_KERN_PROC_ARGS: [["netbsd"], "KERN_PROC_ARGS"],
    NETBSD_KERN_PROC_PATHNAME: [["netbsd"], "KERN_PROC_PATHNAME"],
    ...unchecked("DRAGONFLY_KERN_PROC_PATHNAME THIS_PROCESS"),
  },
  "self_exe/by_name/windows.ts": unchecked(
    "MAX_PATH MAX_LONG_PATH PROCESS_QUERY_LIMITED_INFORMATION STILL_ACTIVE ERROR_ACCESS_DENIED " +
      "ERROR_INVALID_PARAMETER MS_FROM_1601_TO_1970",
  ),
};

/** Layouts that the source relies on without a number of their own. */
const LAYOUTS: [systems: string[], ...Claim][] = [
  [[...LINUX, ...DARWIN], "offsetof(struct dirent, d_name) - offsetof(struct dirent, d_type)", 1],
  [[...LINUX, ...DARWIN], "S_IFDIR / DT_DIR", 1 << 12],
  [LINUX, "offsetof(struct link_map, l_name)", 8],
  [LINUX, "offsetof(struct statx_timestamp, tv_nsec)", 8],
  [DARWIN, "offsetof(struct timespec, tv_nsec)", 8],
  [ALL, "O_WRONLY - O_RDONLY", 1],
  [ALL, "S_IFMT", 0o170000],
  [ALL, "S_IFREG", 0o100000],
  [ALL, "S_IFDIR", 0o40000],
];

const SYMBOLS = {
  ...each(ALL, "readlinkat openat close getcwd pread"),
  ...each([...LINUX, ...DARWIN], "fdopendir readdir_r closedir"),
  ...each([...LINUX, ...BSD], "dup3"),
  ...each(LINUX, "statx syscall getauxval strncpy dlopen dlinfo memcpy"),
  ...each(DARWIN, "realpath fstatat dup2 ioctl _NSGetExecutablePath proc_pidpath"),
  ...each(BSD, "sysctl"),
};

/** The C expression for a member of `PLATFORM`. */
function expressionOf(name: string, os: string): string {
  if (os === "linux" && name === "O_DIRECTORY") return "O_DIRECTORY | O_PATH";
  // libc's MAXSYMLINKS is 20, which is not what the kernel follows. It has no header for its 40.
  if (os === "linux" && name === "MAXSYMLINKS") return "";
  // NetBSD's NAME_MAX is 511, for later use.
  return os === "netbsd" && name === "NAME_MAX" ? "KERNEL_NAME_MAX" : name;
}

function constantsFor(os: string): Claim[] {
  const claims: Claim[] = [];
  for (const path of SOURCES) {
    const text = read(path);
    if (!(path in CONSTANTS) && !/<[\w/-]+\.h>/.test(text)) continue;
    for (
      const [, name, number] of text.matchAll(/^(?:export )?const ([A-Z_\d]+) = (-?\d\w*?)n?;/gm)
    ) {
      const meaning = CONSTANTS[path]?.[name!];
      if (!meaning) throw new Error(`Say in claims.ts which system ${name} of ${path} is for`);
      const [systems, expression = name!] = meaning;
      if (systems.includes(os)) claims.push([expression, Number(number)]);
    }
  }
  return claims;
}

export interface Claims {
  readonly values: Claim[];
  readonly symbols: string[];
  /** The name that the library gives to `dlopen`. */
  readonly libc: string;
}

export function claimsFor({ os, arch }: Target): Claims {
  const { stdout } = capture([BUN, `${ROOT}/tests/run/headers/as_system.ts`, os, arch]);
  const { platform: { libc, errno, ...numbers }, errnos, declared } = JSON.parse(stdout);
  const ofPlatform = Object.entries<number>(numbers)
    .map(([name, value]): Claim => [expressionOf(name, os), value])
    .filter(([expression]) => expression);
  const layouts = LAYOUTS.filter(([systems]) => systems.includes(os))
    .map(([, ...claim]) => claim);

  const symbols = new Set<string>([errno]);
  for (const [name, suffix] of declared) {
    if (!SYMBOLS[name]) throw new Error(`Say in claims.ts which systems call ${name}`);
    if (SYMBOLS[name][0].includes(os)) symbols.add(name + suffix);
  }
  return {
    values: [...ofPlatform, ...errnos, ...constantsFor(os), ...layouts],
    symbols: [...symbols],
    libc,
  };
}
