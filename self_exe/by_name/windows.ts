/** Windows: the module's file name, and the image name of a process. */

import type { SystemBackend } from "../../backends/backend.ts";
import { confirmed, declare } from "../../backends/libc/binding.ts";
import { type Failure, isFailure, notFound } from "../../internal/core/mod.ts";
import { withoutPrefix } from "../../internal/path/mod.ts";
import type { ExePathResult, Mechanisms } from "./mechanism.ts";

const bindKernel32 = /* @__PURE__ */ declare({
  GetModuleFileNameW: ["int", "pointer", "bytes", "int"],
  OpenProcess: ["pointer", "int", "int", "int"],
  GetExitCodeProcess: ["int", "pointer", "bytes"],
  QueryFullProcessImageNameW: ["int", "pointer", "int", "bytes", "bytes"],
  GetCurrentProcess: ["pointer"],
  GetProcessTimes: ["int", "pointer", "bytes", "bytes", "bytes", "bytes"],
  CloseHandle: ["int", "pointer"],
  GetLastError: ["int"],
}, "kernel32.dll");

// From <minwindef.h>, <winnt.h> and <winerror.h>.
const MAX_PATH = 260;
const MAX_LONG_PATH = 32768;
const PROCESS_QUERY_LIMITED_INFORMATION = 0x1000;
const STILL_ACTIVE = 259;
const ERROR_ACCESS_DENIED = 5;
const ERROR_INVALID_PARAMETER = 87;

/** UTF-16 as it is: a `TextDecoder` would replace a lone surrogate. */
function textOfUnits(units: Uint16Array, length: number): string {
  return withoutPrefix(String.fromCharCode(...units.subarray(0, length)));
}

function windowsFailure(error: number): Failure {
  if (error === ERROR_ACCESS_DENIED) return { code: "EACCES" };
  if (error === ERROR_INVALID_PARAMETER) return { code: "ESRCH" };
  return { code: "UNKNOWN", reason: `Windows error ${error}` };
}

/** Runs a function that fails with zero, and returns its result or its error. */
function checked(kernel32: { GetLastError(): number }, call: () => number): number | Failure {
  const lastError = new Int32Array(1);
  function callAndAsk(): number {
    const result = call();
    lastError[0] = kernel32.GetLastError();
    return result || -1;
  }
  return confirmed(callAndAsk, lastError, windowsFailure);
}

function moduleFileName(backend: SystemBackend): ExePathResult {
  const kernel32 = bindKernel32(backend.ffi?.());
  if (!kernel32) return undefined;
  for (let size = MAX_PATH;; size *= 2) {
    const units = new Uint16Array(size);
    const length = checked(kernel32, () => kernel32.GetModuleFileNameW(null, units, size));
    if (isFailure(length)) return length;
    if (length < size) return textOfUnits(units, length); // A full buffer was cut short.
  }
}

function imageName(backend: SystemBackend, pid: number): ExePathResult {
  const kernel32 = bindKernel32(backend.ffi?.());
  if (!kernel32) return undefined;
  let handle: unknown;
  const opened = checked(kernel32, () => {
    handle = kernel32.OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, 0, pid);
    return handle ? 1 : 0;
  });
  if (isFailure(opened)) return opened;
  try {
    const status = new Uint32Array(1);
    if (kernel32.GetExitCodeProcess(handle, status) && status[0] !== STILL_ACTIVE) {
      return notFound("the process has exited");
    }
    const units = new Uint16Array(MAX_LONG_PATH);
    const length = Uint32Array.of(units.length);
    const named = checked(
      kernel32,
      () => kernel32.QueryFullProcessImageNameW(handle, 0, units, length),
    );
    return isFailure(named) ? named : textOfUnits(units, length[0]!);
  } finally {
    kernel32.CloseHandle(handle);
  }
}

/** A `FILETIME` counts tenths of a microsecond from 1601. */
const MS_FROM_1601_TO_1970 = 11_644_473_600_000;

function startTime(backend: SystemBackend): number | undefined {
  const kernel32 = bindKernel32(backend.ffi?.());
  const [created, unused] = [new BigUint64Array(1), new BigUint64Array(1)];
  const isKnown = kernel32?.GetProcessTimes(
    kernel32.GetCurrentProcess(),
    created,
    unused,
    unused,
    unused,
  );
  return isKnown ? Number(created[0]! / 10_000n) - MS_FROM_1601_TO_1970 : undefined;
}

export const WIN32: Mechanisms = {
  self: { source: "GetModuleFileNameW", ask: moduleFileName },
  byPid: { source: "QueryFullProcessImageNameW", ask: imageName },
  selfIsLaunchPath: true,
  startTime,
};
