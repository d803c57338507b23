// @ts-nocheck: tests have no annotations.
// What every test file needs: a `test` for all runtimes, and what this one may do.

import { readFileSync } from "node:fs";
import { assertEquals, assertThrows } from "@std/assert";
import { FsError } from "@whence/fs";
import { isInstalled, toolsOfTest } from "./system_tools.ts";
import { isInThisRun } from "./width.ts";

const granted = (name) =>
  !globalThis.Deno || Deno.permissions.querySync({ name }).state === "granted";

/** False in the Deno runs that may only read. */
export const UNRESTRICTED = granted("write");
export const MAY_USE_FFI = granted("ffi");
export const LINUX = process.platform === "linux";
export const WINDOWS = process.platform === "win32";

export const DARWIN = process.platform === "darwin";
/** In the simulated macOS, the kernel is still Linux. */
export const SIMULATED_KERNEL = DARWIN && "isSimulated" in process;

/** What a path through a file fails with. Windows does not tell that from a missing directory. */
export const THROUGH_FILE = WINDOWS ? "FileNotFound" : "NotDir";
/** What a name that is too long fails with. To Windows it is the name of nothing. */
export const LONG_NAME = WINDOWS ? "FileNotFound" : "NameTooLong";

/** A path or a target, with this system's separator. */
export const native = (path) => WINDOWS ? path.replaceAll("/", "\\") : path;

/** Before Deno 2.7.12, `node:fs` gives numbers of its own in place of descriptors. */
export const REAL_DESCRIPTORS = !globalThis.Deno ||
  Deno.version.deno.localeCompare("2.7.12", "en", { numeric: true }) >= 0;

/** The oldest Bun and Deno that are supported lack some things that a test may need. */
export const OLD_BUN = globalThis.Bun?.version.startsWith("1.2.");
export const OLD_DENO = globalThis.Deno?.version.deno.startsWith("2.2.");

/** Under qemu, everything takes tens of times as long. */
export const EMULATED = UNRESTRICTED && process.env.QEMU_LD_PREFIX !== undefined;

// The `node:test` of Bun 1.2 does not load in a bundle.
const nodeTest = !globalThis.Bun && (await import("node:test")).test;

/** Declares a test, which is skipped unless `condition` holds and its system tools are installed. */
export function test(name, body, condition = true, timeout = EMULATED ? 600_000 : 60_000) {
  if (!isInThisRun(name)) return;
  const tools = toolsOfTest.declared;
  const when = condition && tools.every(isInstalled);
  async function run() {
    toolsOfTest.running = tools;
    await body();
  }
  if (globalThis.Bun) Bun.jest(Bun.main).test.if(Boolean(when))(name, run, timeout);
  else nodeTest(name, { skip: !when, timeout }, run);
}

const CODES = {
  FileNotFound: "ENOENT",
  NotLink: "EINVAL",
  NotDir: "ENOTDIR",
  SymLinkLoop: "ELOOP",
  NameTooLong: "ENAMETOOLONG",
  AccessDenied: "EACCES",
  BadFileDescriptor: "EBADF",
  BadPathName: "EINVAL",
  SystemResources: "ENOMEM",
  Unsupported: "ENOTSUP",
};

export function assertFails(call, kind, code = CODES[kind]) {
  const error = assertThrows(call, FsError);
  assertEquals([error.kind, error.code], [kind, code], error.message);
  return error;
}

/** The bytes of a lossless string, worked out apart from the library. */
export function bytes(text) {
  return Uint8Array.from([...text].flatMap((character) => {
    const point = character.codePointAt(0);
    return point >= 0xdc80 && point <= 0xdcff
      ? [point - 0xdc00]
      : [...new TextEncoder().encode(character)];
  }));
}

export const O_ACCMODE = 3;
export const O_CLOEXEC = 0x80000;

/** The flags of a descriptor, as Linux reports them. */
export function openFlags(pid, fd) {
  return parseInt(/flags:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, "utf8"))[1], 8);
}

/** A resizable buffer with `room` bytes left. A small one would crash Bun under qemu 7. */
export function resizable(room) {
  const buffer = new ArrayBuffer(0, { maxByteLength: 1 << 20 });
  buffer.resize(buffer.maxByteLength - room);
  return buffer;
}
