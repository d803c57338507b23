/** What Deno knows of the process. */

import { type Failure, isFailure } from "../../core/mod.ts";
import type { Details } from "../backend.ts";
import type { OpenFile, Self } from "../self.ts";
import { denoCall, denoExecPath, denoNodeFs } from "./fs.ts";
import { firstModule, inWorker } from "./host.ts";
import { deno } from "./sandbox.ts";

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

export const denoSelf: Self = {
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
  entry: () => inWorker() ? "worker" : { script: firstModule() },
};
