/** What is in an open directory, from libc. The structs are those of 64-bit Linux and macOS. */

import {
  ARCH,
  errnoName,
  type Failure,
  fileTypeOf,
  isFailure,
  LINUX,
  needsFlag,
  OS,
} from "../../internal/core/mod.ts";
import { encodePath, textOf } from "../../internal/path/mod.ts";
import { declare, type Ffi } from "./binding.ts";
import type { Libc } from "./calls.ts";

export const KNOWS_STRUCTS: boolean = (LINUX || OS === "darwin") && /* @__PURE__ */
  ARCH.includes("64");

// On Intel Macs the plain names are older functions, with 32-bit inode numbers.
const SUFFIX = OS === "darwin" && /* @__PURE__ */ ARCH.startsWith("x") ? "$INODE64" : "";

const bindStat = /* @__PURE__ */ declare(
  { fstatat: ["int", "int", "bytes", "bytes", "int"] },
  undefined,
  SUFFIX,
);
// Unlike `readdir`, `readdir_r` returns its error, so nothing depends on errno.
const bindListing = /* @__PURE__ */ declare(
  {
    fdopendir: ["pointer", "int"],
    readdir_r: ["int", "pointer", "bytes", "bytes"],
  },
  undefined,
  SUFFIX,
);
const bindClosedir = /* @__PURE__ */ declare({ closedir: ["int", "pointer"] });

/** From `<sys/fcntl.h>` on macOS. */
const AT_SYMLINK_NOFOLLOW = 0x20;

// Where macOS's `struct stat` of <sys/stat.h> has its fields, in bytes.
const ST_MODE = 4;
const ST_MTIME = 48;
const ST_SIZE = 96;
const STAT_BYTES = 144;

/** Describes a name, or for `""` the directory, without following a link. `undefined` if the call is blocked. */
export function statAt(
  libc: Libc,
  ffi: Ffi | undefined,
  dir: number,
  name: string,
): { mode: number; size: number; mtimeMs: number } | Failure | undefined {
  if (LINUX) return libc.statx(dir, name);
  const darwin = bindStat(ffi);
  if (!darwin) return undefined;
  const [path, struct] = [
    encodePath(`${name || "."}\0`),
    new DataView(new ArrayBuffer(STAT_BYTES)),
  ];
  const result = libc.checked(() =>
    darwin.fstatat(dir, path, new Uint8Array(struct.buffer), AT_SYMLINK_NOFOLLOW)
  );
  if (isFailure(result)) return result;
  const wide = (at: number): number => Number(struct.getBigInt64(at, true));
  return {
    mode: struct.getUint16(ST_MODE, true),
    size: wide(ST_SIZE),
    mtimeMs: wide(ST_MTIME) * 1000 + wide(ST_MTIME + 8) / 1e6,
  };
}

// Where `struct dirent` of <dirent.h> has `d_type`, which `d_name` follows.
const LINUX_D_TYPE = 18;
const DARWIN_D_TYPE = 20;
const TYPE_OFFSET = LINUX ? LINUX_D_TYPE : DARWIN_D_TYPE;
/** At least the size of that struct. */
const DIRENT_BYTES = 2048;

/** An entry has no kind on a file system that does not list it. */
type RawDirEntry = { name: string; kind?: ReturnType<typeof fileTypeOf> };

let dirent: Uint8Array | undefined;

/** Lists a directory for `use`, and then closes its descriptor. */
export function entriesAt<T>(
  libc: Libc,
  ffi: Ffi | undefined,
  fd: number,
  use: (entries: RawDirEntry[]) => T,
): T | Failure {
  const [listing, closing] = [bindListing(ffi), bindClosedir(ffi)];
  let stream: unknown;
  const opened = listing && closing
    ? libc.checked(() => {
      stream = listing.fdopendir(fd);
      return stream ? 0 : -1;
    })
    : needsFlag("--allow-ffi");
  if (isFailure(opened)) {
    libc.close(fd);
    return opened;
  }
  try {
    const entries: RawDirEntry[] = [];
    const entry = dirent ??= new Uint8Array(DIRENT_BYTES);
    // The call sets this pointer to null after the last entry.
    const next = new Uint32Array(entry.buffer, entry.length - 8);
    for (;;) {
      const error = listing!.readdir_r(stream, entry, next);
      if (error !== 0) return { code: errnoName(error) ?? "EIO" };
      if (next[0] === 0 && next[1] === 0) return use(entries);
      const name = textOf(entry.subarray(TYPE_OFFSET + 1, entry.indexOf(0, TYPE_OFFSET + 1)));
      const type = entry[TYPE_OFFSET]!;
      // A `d_type` is the file type bits of a mode.
      if (name !== "." && name !== "..") {
        entries.push({ name, kind: type ? fileTypeOf(type << 12) : undefined });
      }
    }
  } finally {
    closing!.closedir(stream);
  }
}
