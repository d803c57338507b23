/** Holds the source against the real headers and library stubs that Zig's C compiler carries. */

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import {
  assert,
  assertEquals,
  assertGreater,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { capture, withTempDir } from "../../../scripts/toolchain.ts";
import { CACHE } from "../install.ts";
import type { Counts, Lane } from "../lanes.ts";
import { type Claim, claimsFor, type Target } from "./claims.ts";

const ZIG_VERSION = "0.15.2";

const TARGETS: Record<string, Target> = {
  "macos-arm64": { triple: "aarch64-macos", os: "darwin", arch: "arm64" },
  "macos-x64": { triple: "x86_64-macos", os: "darwin", arch: "x64" },
  "freebsd": { triple: "x86_64-freebsd", os: "freebsd", arch: "x64" },
  "netbsd": { triple: "x86_64-netbsd", os: "netbsd", arch: "x64" },
  "musl": { triple: "x86_64-linux-musl", os: "linux", arch: "x64" },
  "glibc-x64": { triple: "x86_64-linux-gnu.2.34", os: "linux", arch: "x64" },
  "glibc-arm64": { triple: "aarch64-linux-gnu.2.34", os: "linux", arch: "arm64" },
};

const COMMON = ["stddef", "errno", "fcntl", "limits", "dirent", "sys/param", "sys/stat"];
const HEADERS: Record<string, string[]> = {
  linux: ["dlfcn", "elf", "link", "sys/syscall", "linux/openat2"],
  darwin: ["sys/ioctl", "libproc", "mach-o/loader"],
  freebsd: ["sys/sysctl"],
  netbsd: ["sys/sysctl"],
};

/** The Zig on the PATH if it is the pinned one, or else conda-forge's, if micromamba can fetch it. */
function findZig(): string | undefined {
  if (spawnSync("zig", ["version"], { encoding: "utf8" }).stdout?.trim() === ZIG_VERSION) {
    return "zig";
  }
  const prefix = `${CACHE}/zig`;
  if (!existsSync(`${prefix}/bin/zig`)) {
    if (spawnSync("micromamba", ["--version"]).status !== 0) return undefined;
    const create = ["create", "--yes", "--prefix", prefix, "--channel", "conda-forge"];
    capture(["micromamba", ...create, `zig=${ZIG_VERSION}`], { timeout: 900_000 });
  }
  return `${prefix}/bin/zig`;
}

function assertionsOf(claims: Claim[], os: string): string {
  const includes = [...COMMON, ...HEADERS[os]!].map((name) => `#include <${name}.h>\n`);
  const checks = claims.map(([c, value]) => `_Static_assert((${c}) == ${value}, "${c}");\n`);
  return `#define _GNU_SOURCE\n${includes.join("")}${checks.join("")}`;
}

/** A program that needs each symbol by its exact name, as `dlsym` does. A header might rename it. */
function programNeeding(symbols: string[], os: string): string {
  const prefix = os === "darwin" ? "_" : "";
  const declarations = symbols.map((name, i) => `void f${i}(void) __asm__("${prefix}${name}");\n`);
  const uses = symbols.map((_, i) => `f${i}`).join(", ");
  return `${
    declarations.join("")
  }void (*volatile all[])(void) = { ${uses} };\nint main(void) { return !all[0]; }\n`;
}

function check(target: Target, directory: string): Counts {
  const { values, symbols, libc } = claimsFor(target);
  const count = values.length + symbols.length;
  assertGreater(symbols.length, 6);
  const zig = findZig();
  if (!zig) return { passed: 0, skipped: count };

  function compile(code: string, ...flags: string[]): void {
    writeFileSync(`${directory}/check.c`, code);
    const command = [zig!, "cc", "-target", target.triple, "-ferror-limit=0", ...flags];
    const env = { ...process.env, ZIG_GLOBAL_CACHE_DIR: `${CACHE}/zig-cache` };
    capture([...command, "check.c", "-o", "out"], { cwd: directory, env, timeout: 900_000 });
  }

  compile(assertionsOf(values, target.os), "-c");
  compile(programNeeding(symbols, target.os));
  // musl is linked statically here. The musl lane loads it by that name.
  if (!target.triple.includes("musl")) {
    assert(readFileSync(`${directory}/out`).includes(`${libc}\0`), `The C library is not ${libc}`);
  }

  // Each claim must be one that can fail.
  const wrong = values.map(([expression, value]): Claim => [expression, value + 1]);
  const { message } = assertThrows(() => compile(assertionsOf(wrong, target.os), "-c"), Error);
  assertEquals(message.match(/error: static assertion failed/g)?.length, wrong.length);
  const unlinked = assertThrows(() => compile(programNeeding(["readlinkat2"], target.os)), Error);
  assertStringIncludes(unlinked.message, "readlinkat2");
  return { passed: count, skipped: 0 };
}

export const HEADER_LANES: Lane[] = Object.entries(TARGETS).map((
  [name, target],
) => [`headers:${name}`, () => withTempDir((directory) => check(target, directory))]);
