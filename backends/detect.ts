/**
 * Detects the runtime, and chooses the backend for each call.
 *
 * A call that resolves a path, opens a directory or fills a buffer gains from FFI, and takes
 * `ffiFirstBackend()`. Every other call takes `builtInFirstBackend`, and so loads nothing.
 */

import {
  asksForFfi,
  attempt,
  isFailure,
  toError,
  unsupported,
  WINDOWS,
} from "../internal/core/mod.ts";
import type { BackendName, SystemBackend } from "./backend.ts";
import { bun, bunRuntime } from "./bun/runtime.ts";
import { denoRuntime } from "./deno/runtime.ts";
import { deno, denoIsAtLeast } from "./deno/sandbox.ts";
import { ffiBackend } from "./libc/backend.ts";
import type { Libc } from "./libc/calls.ts";
import { noRuntime } from "./no_runtime.ts";
import { nodeRuntime } from "./node/runtime.ts";
import type { Runtime } from "./runtime.ts";

function chooseRuntime(): Runtime {
  if (deno) return denoIsAtLeast(2, 2, 0) ? denoRuntime() : noRuntime();
  if (typeof globalThis.process?.getBuiltinModule !== "function") return noRuntime();
  return bun ? bunRuntime() : nodeRuntime();
}

export const runtime: Runtime = /* @__PURE__ */ chooseRuntime();

const builtIn = runtime.backend;

/** `null` once loading has failed. */
let loaded: SystemBackend | null | undefined;

/** This runtime's FFI backend, if it loads and is allowed at this moment. */
export function loadFfiBackend(): SystemBackend | undefined {
  if (!runtime.sandbox.mayUseFfi()) return undefined;
  if (loaded === undefined) {
    const backend = attempt(() => ffiBackend(runtime));
    loaded = !backend || isFailure(backend) ? null : backend;
  }
  return loaded ?? undefined;
}

/** The FFI backend, if `result` says that the runtime's own API had no answer. */
export function fallbackFor(result: unknown): SystemBackend | undefined {
  return asksForFfi(result) ? loadFfiBackend() : undefined;
}

/** The calls into libc, if `backend` may use FFI at this moment. */
export function libcOf(backend: SystemBackend): Libc | undefined {
  return backend.ffi?.() && loadFfiBackend()?.libc;
}

/** Gives `call` the runtime's own backend, and then the FFI one if the first has no answer. */
function ask<T>(call: (backend: SystemBackend) => T): T {
  const result = call(builtIn);
  const fallback = fallbackFor(result);
  return fallback ? call(fallback) : result;
}

/** Gives `call` a backend that can start a path from a descriptor, if there is one. */
function askPinned<T>(call: (backend: SystemBackend) => T): T {
  return call(WINDOWS || builtIn.capabilities.pinnedDirs ? builtIn : loadFfiBackend() ?? builtIn);
}

/** The runtime's own file API, which is the quicker to load, and FFI for what that cannot answer. */
export const builtInFirstBackend: SystemBackend = {
  name: builtIn.name,
  host: builtIn.host,
  get capabilities() {
    return askPinned((backend) => backend.capabilities);
  },
  readLink(dir, path, probing) {
    const result = builtIn.readLink(dir, path, probing);
    return fallbackFor(result)?.readLink(dir, path, probing) ?? result;
  },
  stat: (path) => ask((backend) => backend.stat(path)),
  dirPath: (dir) => ask((backend) => backend.dirPath(dir)),
  openDir: (dir, path) => askPinned((backend) => backend.openDir!(dir, path)),
  realPath: builtIn.realPath,
  nonLinksAmong: builtIn.nonLinksAmong,
  refusal: builtIn.refusal,
  ffi: () => loadFfiBackend()?.ffi?.(),
};

/** Whether FFI is for last, when nothing else answers. Node prints a warning as it loads FFI. */
export function avoidsFfi({ name, host }: SystemBackend): boolean {
  return host.runtime === "node" && name === "node";
}

/** Whether the runtime may answer in a backend's place. One that the caller has named must answer itself. */
export function allowsShortcuts(backend: SystemBackend): boolean {
  return backend === builtInFirstBackend;
}

/** The backend whose files the caller will read: the runtime's own API, or a custom one itself. */
export function readableThrough(backend: SystemBackend): SystemBackend {
  return backend.host.runtime === "none" ? backend : builtIn;
}

/** The FFI backend, which is quicker per call, unless it is missing or would print a warning. */
export function ffiFirstBackend(): SystemBackend {
  if (avoidsFfi(builtIn)) return builtInFirstBackend;
  return loadFfiBackend() ?? builtInFirstBackend;
}

const NEEDS: Readonly<Record<BackendName, string>> = {
  "deno-ffi": "Deno with --allow-ffi, and a libc that loads",
  "deno": "Deno",
  "bun-ffi": "Bun, and a libc that loads",
  "node-ffi": "Node with node:ffi enabled, and a libc that loads",
  "node": "Node or Bun",
};

/** The built-in backend with this name, or an error that says what it needs. */
export function backendNamed(name: BackendName): SystemBackend {
  const names = Object.keys(NEEDS);
  if (!names.includes(name)) {
    throw new TypeError(`The backend name must be one of ${names.join(", ")}`);
  }
  const backend = name === builtIn.name
    ? builtIn
    : name === `${runtime.name}-ffi` && loadFfiBackend();
  if (backend) return backend;
  const failure = runtime.unusable ?? unsupported(`it needs ${NEEDS[name]}`);
  throw toError([`use backend "${name}"`, "dlopen"], undefined, failure);
}
