/** The system that a program is compiled for. */

import { closeSync, openSync, readSync } from "node:fs";
import process from "node:process";
import { type NativeCode, readNativeCode } from "../../internal/native/header.ts";

/** By the names that a package.json uses. */
export interface System {
  readonly os: string;
  readonly cpu: string;
  /** Linux only. */
  readonly libc?: string;
}

/** `undefined` for a file that is not ELF, Mach-O or PE. */
export function nativeCodeOf(file: string): NativeCode | undefined {
  const fd = openSync(file, "r");
  try {
    return readNativeCode((buffer, position) => readSync(fd, buffer, 0, buffer.length, position));
  } finally {
    closeSync(fd);
  }
}

/** The system that a build of Bun runs on. By default, that is this machine's. */
export function systemOfExecutable(path: string = process.execPath): System {
  const { os = process.platform, cpus = [], libc } = nativeCodeOf(path) ?? {};
  return { os, cpu: cpus.length === 1 ? cpus[0]! : process.arch, libc };
}

const SYSTEMS: Record<string, string> = {
  linux: "linux",
  freebsd: "freebsd",
  darwin: "darwin",
  macos: "darwin",
  mac: "darwin",
  apple: "darwin",
  windows: "win32",
  win32: "win32",
  win64: "win32",
  win: "win32",
};

const PROCESSORS: Record<string, string> = {
  x64: "x64",
  x86_64: "x64",
  amd64: "x64",
  arm64: "arm64",
  aarch64: "arm64",
};

export function isTarget(text: string): boolean {
  const [first, ...words] = text.split("-");
  const isKnown = (word: string): boolean =>
    word in SYSTEMS || word in PROCESSORS ||
    /^(baseline|modern|musl|glibc|android|v\d.*)$/.test(word);
  return first === "bun" && words.every(isKnown);
}

/**
 * Reads a target, such as `bun-windows-x64`, as Bun does. One that names a system and no processor
 * is for x64. All else that it leaves out is the host's, so on Alpine `bun-linux-x64` is for musl.
 */
export function systemOfTarget(target: string, host: System): System {
  const words = target.split("-");
  const namedOs = words.map((word) => SYSTEMS[word]).find(Boolean);
  const cpu = words.map((word) => PROCESSORS[word]).find(Boolean) ?? (namedOs ? "x64" : host.cpu);
  const os = words.includes("android") ? "android" : namedOs ?? host.os;
  if (os !== "linux") return { os, cpu };
  const namedLibc = words.find((word) => word === "musl" || word === "glibc");
  return { os, cpu, libc: namedLibc ?? host.libc ?? "glibc" };
}
