/** What Deno knows of the process. */

import { type Failure, isFailure, unsupported, WINDOWS } from "../../core/mod.ts";
import { fileUrlToBytes, namesOf, ownedText } from "../../path/mod.ts";
import type { Details } from "../backend.ts";
import type { Host, OpenFile, Tree } from "../host.ts";
import { denoBackend } from "./backend.ts";
import { denoFfi } from "./ffi.ts";
import { denoCall, denoExecPath, denoFiles, denoNodeFs } from "./fs.ts";
import { deno, denoSandbox } from "./sandbox.ts";

function openFile(path: string, write: boolean): OpenFile | Failure {
  const file = denoCall((name) => deno.openSync(name, write ? { write } : undefined), path);
  if (isFailure(file)) return file;
  return {
    read(buffer, position) {
      file.seekSync(position, 0);
      return file.readSync(buffer) ?? 0;
    },
    close: () => file.close(),
  };
}

function details(path: string): Details | Failure {
  const info = denoCall(deno.lstatSync, path);
  if (isFailure(info)) return info;
  const mtimeMs = Number(info.mtime);
  // Deno rounds ctime down to the second. If the file was written or made within that second,
  // that is taken for the change. Otherwise the latest possible time is.
  const second = Number(info.ctime ?? Infinity);
  const written = Math.max(mtimeMs, Number(info.birthtime));
  const ctimeMs = written >= second ? Math.min(written, second + 1000) : second + 1000;
  // Older versions give no mode on Windows.
  const mode = info.mode ?? (info.isDirectory ? 0o40000 : info.isSymlink ? 0o120000 : 0o100000);
  return { mode, mtimeMs, ctimeMs };
}

/**
 * Undocumented: a Worker has no `mainModule`, and its `location` is its own module.
 * https://github.com/denoland/deno/blob/v2.9.5/runtime/js/99_main.js
 */
const inWorker = (): boolean => deno.mainModule === undefined;
const firstModule = (): URL =>
  new URL(
    deno.mainModule ?? (globalThis as { location?: { href: string } }).location?.href ??
      "about:blank",
  );

/**
 * Undocumented: `deno compile` puts its files under `deno-compile-NAME`, a directory that
 * is not on disk, or with `--self-extracting` under one that is named by a hash.
 * https://github.com/denoland/deno/blob/v2.9.5/cli/rt/binary.rs
 */
function treeFor(path: string): Tree | Failure | undefined {
  const module = isStandalone() && firstModule();
  if (!module || module.protocol.startsWith("http")) return undefined;
  const file = module.protocol === "file:" ? ownedText(fileUrlToBytes(module, WINDOWS)) : path;
  if (isFailure(file)) return file;
  const virtual = /^.*?[\\/]deno-compile-[^\\/]+/.exec(file)?.[0];
  const root = virtual ?? /^.*?[\\/][\da-f]{16}(?=[\\/])/.exec(file)?.[0];
  return root
    ? { root, entry: inWorker() ? undefined : file, kind: virtual ? "virtual" : "extracted" }
    : unsupported("Deno does not show which of this compiled program's files are embedded");
}

function isStandalone(): boolean {
  if (deno.build.standalone !== undefined) return deno.build.standalone;
  // Deno 2.2 does not say, but it names the directory of the main module after the binary.
  const name = /\/deno-compile-([^/]+)\//.exec(firstModule().href)?.[1];
  const exe = name && denoExecPath();
  return !!exe && (isFailure(exe) || namesOf(exe).pop() === decodeURIComponent(name!));
}

export const denoHost: Host = {
  name: "deno",
  backend: denoBackend,
  loadFfi: denoFfi,
  sandbox: denoSandbox,
  files: denoFiles,
  self: {
    pid: () => deno.pid,
    // In a Worker, this would be the Worker's start.
    startTime: () => inWorker() ? undefined : performance.timeOrigin,
    execPath: denoExecPath,
    execPathIsLive: true,
    argv0: () => denoNodeFs() && process.argv0,
    env(variable) {
      const { state } = deno.permissions.querySync({ name: "env", variable });
      return state === "granted" ? deno.env.get(variable) : undefined;
    },
    signature: () => deno.version.v8,
    openFile,
    details,
    roundsTimes: true,
  },
  program: {
    isStandalone,
    treeFor,
    entry: () => inWorker() ? "worker" : { script: firstModule() },
  },
};
