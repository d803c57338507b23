/** What a copy from a program and a copy from a registry have in common. */

import { cacheError, nodeFs } from "./cache_place.ts";

/** `#!`, ELF, and Mach-O: 32-bit and 64-bit in both byte orders, and for several CPUs at once. */
const PROGRAM = /^(2321|7f454c46|feedfac[ef]|c[ef]faedfe|cafebab[ef]000000[01])/;

/** Neither Bun nor JSR keeps modes, so a file's first bytes decide whether it is executable. */
export function isProgram(content: Uint8Array): boolean {
  const start = Array.from(content.subarray(0, 8), (byte) => byte.toString(16).padStart(2, "0"));
  return PROGRAM.test(start.join(""));
}

export function writeNewFile(path: string, content: Uint8Array): void {
  const mode = isProgram(content) ? 0o755 : 0o644;
  try {
    nodeFs().writeFileSync(path, content, { flag: "wx", mode });
  } catch (error) {
    if ((error as { code?: string }).code !== "EEXIST") throw error;
    throw cacheError("EEXIST", `two of its files have one name on this disk: ${path}`);
  }
}

export interface Hash {
  update(data: string | Uint8Array): Hash;
  digest(encoding: "hex"): string;
}

export function sha256(): Hash {
  return process.getBuiltinModule("node:crypto").createHash("sha256");
}

/** For the name of an entry in the cache. Windows limits a path's length, so it is half of the hash. */
export function shortHashOf(hash: Hash): string {
  return hash.digest("hex").slice(0, 32);
}

/** A name that is safe in any folder on any system. */
export function plainName(name: string): string {
  return name.replace(/[^\w.-]+/g, "-").replace(/^[.-]+/, "").slice(0, 40) || "program";
}

/** The name of the running executable, by which a person can tell its entries in the cache. */
export function programName(): string {
  return plainName(process.execPath.split(/[\\/]/).at(-1)!.replace(/\.exe$/i, ""));
}
