/** The one place where the host and the backends are chosen. */

import {
  attempt,
  failedWith,
  isFailure,
  NO_SHORTCUT,
  toError,
  unsupported,
  WINDOWS,
} from "../core/mod.ts";
import type { BackendName, SystemBackend } from "./backend.ts";
import { bun, bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import { deno, denoIsAtLeast } from "./deno/sandbox.ts";
import type { Host } from "./host.ts";
import { type FfiBackend, ffiBackend } from "./libc/backend.ts";
import type { Libc } from "./libc/binding.ts";
import { noHost } from "./no_host.ts";
import { nodeHost } from "./node/host.ts";

function chooseHost(): Host {
  if (deno) return denoIsAtLeast(2, 2, 0) ? denoHost : noHost();
  if (typeof globalThis.process?.getBuiltinModule !== "function") return noHost();
  return bun ? bunHost : nodeHost;
}

export const host: Host = /* @__PURE__ */ chooseHost();

/** `null` once loading has failed. */
let loaded: FfiBackend | null | undefined;

/** This runtime's FFI backend, if it loads and is allowed at this moment. */
export function loadFfiBackend(): FfiBackend | undefined {
  if (!host.mayUseFfi()) return undefined;
  if (loaded === undefined) {
    const backend = attempt(() => ffiBackend(host));
    loaded = !backend || isFailure(backend) ? null : backend;
  }
  return loaded ?? undefined;
}

/** The FFI backend, if `result` says that the runtime's own API had no answer. */
export function fallbackFor(result: unknown): FfiBackend | undefined {
  return failedWith(result, "ENOTSUP") ? loadFfiBackend() : undefined;
}

/** The calls into libc, if `backend` may use FFI at this moment. */
export function libcOf(backend: SystemBackend): Libc | undefined {
  return backend.ffi?.() && loadFfiBackend()?.libc;
}

/** Whichever of FFI and the runtime's own API is the quicker to load. */
export function quickestToLoad(): SystemBackend {
  return host.readsBeforeFfi === 0 && loadFfiBackend() || host.backend;
}

function pinning(): SystemBackend {
  const backend = quickestToLoad();
  return !WINDOWS && !backend.capabilities.pinnedDirs && loadFfiBackend() || backend;
}

/** For calls that a program makes once. It asks the quickest to load, and FFI for what that cannot answer. */
export const startupBackend: SystemBackend = {
  name: host.backend.name,
  get capabilities() {
    return pinning().capabilities;
  },
  readLink(dir, path, probing) {
    const result = quickestToLoad().readLink(dir, path, probing);
    return fallbackFor(result)?.readLink(dir, path, probing) ?? result;
  },
  stat(path) {
    const result = quickestToLoad().stat(path);
    return fallbackFor(result)?.stat(path) ?? result;
  },
  dirPath(dir) {
    const result = quickestToLoad().dirPath(dir);
    return fallbackFor(result)?.dirPath(dir) ?? result;
  },
  openDir: (dir, path) => pinning().openDir!(dir, path),
  realPath: (path) => quickestToLoad().realPath?.(path) ?? NO_SHORTCUT,
  nonLinksAmong: host.backend.nonLinksAmong,
  refusal: host.backend.refusal,
  ffi: () => loadFfiBackend()?.ffi(),
  avoidsFfi: host.ffiWarns,
};

/** The most capable backend that loads in silence. */
export function defaultBackend(): SystemBackend {
  return !host.ffiWarns && loadFfiBackend() || startupBackend;
}

let readsLeft = host.readsBeforeFfi;

/** The backend for reading one link: the start-up one, until the program proves busy. */
export function linkBackend(): SystemBackend {
  if (readsLeft === 0) return defaultBackend();
  readsLeft--;
  return startupBackend;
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
  const backend = name === host.backend.name
    ? host.backend
    : name === `${host.name}-ffi` && loadFfiBackend();
  if (backend) return backend;
  const failure = host.unusable ?? unsupported(`it needs ${NEEDS[name]}`);
  throw toError([`use backend "${name}"`, "dlopen"], undefined, failure);
}
