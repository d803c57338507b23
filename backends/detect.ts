/** The one place where the host and the backends are chosen. */

import { attempt, failedWith, isFailure, toError, unsupported, WINDOWS } from "../core/mod.ts";
import type { BackendName, SystemBackend } from "./backend.ts";
import { bun, bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import { deno, denoIsAtLeast } from "./deno/sandbox.ts";
import type { Host } from "./host.ts";
import { ffiBackend } from "./libc/backend.ts";
import type { Libc } from "./libc/calls.ts";
import { noHost } from "./no_host.ts";
import { nodeHost } from "./node/host.ts";

function chooseHost(): Host {
  if (deno) return denoIsAtLeast(2, 2, 0) ? denoHost : noHost;
  if (typeof globalThis.process?.getBuiltinModule !== "function") return noHost;
  return bun ? bunHost : nodeHost();
}

export const host: Host = /* @__PURE__ */ chooseHost();

const own = host.backend;

/** `null` once loading has failed. */
let loaded: SystemBackend | null | undefined;

/** This runtime's FFI backend, if it loads and is allowed at this moment. */
export function loadFfiBackend(): SystemBackend | undefined {
  if (!host.sandbox.mayUseFfi()) return undefined;
  if (loaded === undefined) {
    const backend = attempt(() => ffiBackend(host));
    loaded = !backend || isFailure(backend) ? null : backend;
  }
  return loaded ?? undefined;
}

/** The FFI backend, if `result` says that the runtime's own API had no answer. */
export function fallbackFor(result: unknown): SystemBackend | undefined {
  return failedWith(result, "ENOTSUP") ? loadFfiBackend() : undefined;
}

/** The calls into libc, if `backend` may use FFI at this moment. */
export function libcOf(backend: SystemBackend): Libc | undefined {
  return backend.ffi?.() && loadFfiBackend()?.libc;
}

/** Gives `call` the runtime's own backend, and then the FFI one if the first has no answer. */
function ask<T>(call: (backend: SystemBackend) => T): T {
  const result = call(own);
  const fallback = fallbackFor(result);
  return fallback ? call(fallback) : result;
}

/** {@linkcode ask}, for a call that only a backend with `pinnedDirs` answers in full. */
function askPinned<T>(call: (backend: SystemBackend) => T): T {
  return call(WINDOWS || own.capabilities.pinnedDirs ? own : loadFfiBackend() ?? own);
}

/** The runtime's own file API, which is the quicker to load, and FFI for what that cannot answer. */
export const startupBackend: SystemBackend = {
  name: own.name,
  get capabilities() {
    return askPinned((backend) => backend.capabilities);
  },
  readLink(dir, path, probing) {
    const result = own.readLink(dir, path, probing);
    return fallbackFor(result)?.readLink(dir, path, probing) ?? result;
  },
  stat: (path) => ask((backend) => backend.stat(path)),
  dirPath: (dir) => ask((backend) => backend.dirPath(dir)),
  openDir: (dir, path) => askPinned((backend) => backend.openDir!(dir, path)),
  realPath: own.realPath,
  nonLinksAmong: own.nonLinksAmong,
  refusal: own.refusal,
  ffi: () => loadFfiBackend()?.ffi?.(),
  avoidsFfi: host.name === "node",
};

/** FFI, which is the quicker per call, wherever it loads in silence. */
export function defaultBackend(): SystemBackend {
  return !startupBackend.avoidsFfi && loadFfiBackend() || startupBackend;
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
  const backend = name === own.name ? own : name === `${host.name}-ffi` && loadFfiBackend();
  if (backend) return backend;
  const failure = host.unusable ?? unsupported(`it needs ${NEEDS[name]}`);
  throw toError([`use backend "${name}"`, "dlopen"], undefined, failure);
}
