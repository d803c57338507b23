/** What Deno knows of the process. */

import { attempt, type Failure, isFailure, unsupported } from "../../core/mod.ts";
import type { Details, Handle } from "../backend.ts";
import type { Entry, Host, OpenFile } from "../host.ts";
import { nodeErrnoName } from "../node/host.ts";
import { denoBackend, denoCall, denoFailure, denoNodeFs, whyNoExecPath } from "./backend.ts";
import { denoFfi } from "./ffi.ts";
import { ANNOUNCES_CHANGES, deno, denoIsAtLeast, denoSandbox } from "./sandbox.ts";

function openDescriptor(path: string, flags = 0): Handle | Failure {
  const fs = denoNodeFs();
  if (!fs) return unsupported("Deno cannot load node:fs here; run again with --allow-ffi");
  // Older versions read the flags by another system's numbers.
  const fd = denoCall((name) => fs.openSync(name, denoHost.whyNoDescriptors ? 0 : flags), path);
  return isFailure(fd) ? fd : { fd, close: () => fs.closeSync(fd) };
}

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
  // Deno rounds ctime down to the second. A write or a birth within that second
  // is taken for the change, and otherwise the end of the second is.
  const second = Number(info.ctime ?? Infinity);
  const written = Math.max(mtimeMs, Number(info.birthtime));
  const ctimeMs = written >= second ? Math.min(written, second + 1000) : second + 1000;
  // Older versions give no mode on Windows.
  const mode = info.mode ?? (info.isDirectory ? 0o40000 : info.isSymlink ? 0o120000 : 0o100000);
  return { mode, mtimeMs, ctimeMs };
}

/**
 * `deno compile` puts its files under `deno-compile-NAME`, a directory that is
 * not on disk, or with `--self-extracting` under one that is named by a hash.
 */
function isEmbedded(path: string): boolean {
  const root = deno.build.standalone &&
    /[\\/](deno-compile-[^\\/]+|[\da-f]{16})(?=[\\/]|$)/.exec(path)?.[1];
  if (!root) return false;
  // A directory on disk may look the same, but the main module is not in it.
  return deno.mainModule === undefined || decodeURIComponent(deno.mainModule).includes(`/${root}/`);
}

function entry(): Entry {
  if (deno.mainModule === undefined) return "worker";
  return /\/\$deno\$\w+\.\w+$/.test(deno.mainModule)
    ? "no-file"
    : { script: new URL(deno.mainModule) };
}

export const denoHost: Host = {
  name: "deno",
  backend: denoBackend,
  ...denoSandbox,
  loadFfi: denoFfi,
  ffiWarns: false,
  // Where permissions must be asked for at each call, FFI is never the faster.
  readsBeforeFfi: ANNOUNCES_CHANGES ? 100 : Infinity,
  errnoName: (errno) => denoNodeFs() && nodeErrnoName(errno),
  nodeFs: denoNodeFs,
  tracksDescriptors: true,
  whyNoDescriptors: deno && !denoIsAtLeast(2, 7, 12)
    ? unsupported("node:fs has real descriptors only from Deno 2.7.12")
    : undefined,
  openDescriptor,
  openFile,
  details,
  pid: () => deno.pid,
  startTime: () => deno.mainModule === undefined ? undefined : performance.timeOrigin,
  execPath: () => whyNoExecPath() ?? attempt(deno.execPath, denoFailure),
  execPathIsLive: true,
  argv0: () => denoNodeFs() && process.argv0,
  env(variable) {
    const { state } = deno.permissions.querySync({ name: "env", variable });
    return state === "granted" ? deno.env.get(variable) : undefined;
  },
  signature: () => deno.version.v8,
  isStandalone: () => deno.build.standalone === true,
  isEmbedded,
  hasMark: () => false,
  entry,
};
