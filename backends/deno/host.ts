/** What Deno knows of the process. */

import { type Failure, isFailure } from "../../core/mod.ts";
import { namesOf } from "../../path/mod.ts";
import type { Details } from "../backend.ts";
import type { Host, OpenFile } from "../host.ts";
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

/** Undocumented: a Worker has no `mainModule`. https://github.com/denoland/deno/blob/v2.9.5/runtime/js/99_main.js */
const inWorker = (): boolean => deno.mainModule === undefined;

/**
 * Undocumented: `deno compile` puts its files under `deno-compile-NAME`, a directory that
 * is not on disk, or with `--self-extracting` under one that is named by a hash.
 * https://github.com/denoland/deno/blob/v2.9.5/cli/rt/binary.rs
 */
function isEmbedded(path: string): boolean {
  const root = isStandalone() &&
    /[\\/](deno-compile-[^\\/]+|[\da-f]{16})(?=[\\/]|$)/.exec(path)?.[1];
  // A directory on disk may look the same, but the main module is not in it.
  return !!root && (inWorker() || decodeURIComponent(deno.mainModule!).includes(`/${root}/`));
}

function isStandalone(): boolean {
  if (deno.build.standalone !== undefined) return deno.build.standalone;
  // Deno 2.2 does not say, but it names the directory of the main module after the binary.
  const name = /\/deno-compile-([^/]+)\//.exec(deno.mainModule ?? "")?.[1];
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
  },
  program: {
    isStandalone,
    isEmbedded,
    entry: () => inWorker() ? "worker" : { script: new URL(deno.mainModule!) },
  },
};
