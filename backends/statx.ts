/** Linux's `statx`. Unlike `struct stat`, its result has one layout on every CPU. */

import type { Stat } from "./backend.ts";
import { declare } from "./libc.ts";

export const bindStatx = /* @__PURE__ */ declare({
  statx: ["int", "int", "bytes", "int", "int", "bytes"],
});

// From <linux/stat.h> and <fcntl.h>.
export const STATX_BYTES = 256;
export const STATX_BASIC_STATS = 0x7ff;
export const AT_SYMLINK_NOFOLLOW = 0x100;

export interface Statx extends Stat {
  readonly mode: number;
  readonly ctimeMs: number;
}

export function parseStatx(struct: ArrayBuffer): Statx {
  const [u16, u32, u64] = [
    new Uint16Array(struct),
    new Uint32Array(struct),
    new BigUint64Array(struct),
  ];
  const [mode, major, minor] = [u16[14]!, BigInt(u32[34]!), BigInt(u32[35]!)];
  return {
    // `makedev` of <sys/sysmacros.h>, for the kernel's 12-bit majors.
    dev: major << 8n | minor & 0xffn | minor >> 8n << 20n,
    ino: u64[4]!,
    isDirectory: (mode & 0o170000) === 0o40000,
    mode,
    ctimeMs: Number(u64[12]) * 1000 + u32[26]! / 1e6,
  };
}
