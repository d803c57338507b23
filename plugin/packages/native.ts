/** Whether a native package will load on the system that a program is compiled for. */

import { closeSync, openSync, readSync } from "node:fs";
import process from "node:process";
import { readSource } from "../paths.ts";
import type { Manifest } from "./installed.ts";

/** By the names that a package.json uses. */
export interface System {
  readonly os: string;
  readonly cpu: string;
  /** Linux only. */
  readonly libc?: string;
}

/** @param target As Bun takes it, such as `bun-windows-x64`. What it leaves out is this machine's. */
export function systemOf(target = ""): System {
  const words = target.replace("windows", "win32").replace("aarch64", "arm64").split("-");
  const os = words.find((word) => /^(linux|darwin|win32|freebsd)$/.test(word));
  const cpu = words.find((word) => /^(x64|arm64)$/.test(word)) ?? process.arch;
  if ((os ?? process.platform) !== "linux") return { os: os ?? process.platform, cpu };
  const isMusl = os ? words.includes("musl") : readSource("/proc/self/maps").includes("ld-musl");
  return { os: "linux", cpu, libc: isMusl ? "musl" : "glibc" };
}

/** A field such as `["linux"]` or `["!win32"]`. */
function allows(field: string | string[] | undefined, value: string | undefined): boolean {
  if (field === undefined || value === undefined) return true;
  const names = [field].flat();
  if (names.includes(`!${value}`)) return false;
  return names.includes(value) || names.includes("any") || names.every((name) => name[0] === "!");
}

export function runsOn({ os, cpu, libc }: Manifest, system: System): boolean {
  return allows(os, system.os) && allows(cpu, system.cpu) && allows(libc, system.libc);
}

/** How ELF, Mach-O and PE number each CPU. */
const CPUS: Record<string, number[]> = {
  x64: [0x3e, 0x01000007, 0x8664],
  arm64: [0xb7, 0x0100000c, 0xaa64],
};

/** Reads an addon's header. One that cannot be told is given the benefit of the doubt. */
export function addonLoadsOn(file: string, { os, cpu }: System): boolean {
  const header = new DataView(new ArrayBuffer(4096));
  const fd = openSync(file, "r");
  try {
    readSync(fd, header);
  } finally {
    closeSync(fd);
  }
  const hasCpu = (number: number): boolean => CPUS[cpu]?.includes(number) ?? true;
  const magic = header.getUint32(0);
  if (magic === 0x7f454c46) {
    return os !== "darwin" && os !== "win32" && hasCpu(header.getUint16(18, true));
  }
  if (magic === 0xcffaedfe) return os === "darwin" && hasCpu(header.getUint32(4, true));
  // A Mach-O file for several CPUs.
  if (magic === 0xcafebabe) return os === "darwin";
  if (magic >>> 16 !== 0x4d5a) return true;
  const pe = header.getUint32(60, true);
  return os === "win32" && (pe > 4090 || hasCpu(header.getUint16(pe + 4, true)));
}

export function wrongSystem(name: string, { os, cpu, libc }: System): Error {
  const flags = `--os=${os} --cpu=${cpu}`;
  return new Error(
    `Cannot ship the package ${name}: it is native, and is not installed for ` +
      `${[os, cpu, libc].filter(Boolean).join(" ")}. Install that system's with ` +
      `"bun install ${flags}" or "npm install ${flags}${libc ? ` --libc=${libc}` : ""}". ` +
      "If the package builds or downloads its addon as it is installed, compile on that system",
  );
}
