/** The one place where backends are chosen. */

import { attempt, failedWith, isFailure } from "../core/failure.ts";
import type { SystemBackend } from "./backend.ts";
import { bunFfi, type BunFfiModule } from "./bun_ffi.ts";
import { denoBackend } from "./deno.ts";
import { denoFfi } from "./deno_ffi.ts";
import type { Ffi } from "./ffi.ts";
import { type FfiBackend, ffiBackend } from "./ffi_backend.ts";
import { nodeBackend } from "./node.ts";
import { nodeFfi, type NodeFfiModule } from "./node_ffi.ts";
import { mayUseFfi, refusal } from "./permissions.ts";
import { bun, deno, WINDOWS } from "./runtime.ts";

const IS_NODE = !deno && !bun;

/** The backend that uses the runtime's own file API. */
export const plainBackend: SystemBackend = deno ? denoBackend : nodeBackend;

function loadFfi(): Ffi | undefined {
  if (deno) return denoFfi(deno);
  const api: unknown = process.getBuiltinModule(bun ? "bun:ffi" : "node:ffi");
  if (!api) return undefined;
  return bun ? bunFfi(api as BunFfiModule) : nodeFfi(api as NodeFfiModule);
}

/** `null` once loading has failed. A missing permission is asked about again. */
let loaded: FfiBackend | null | undefined;

/** This runtime's FFI backend, or `undefined` if it cannot load. */
export function loadFfiBackend(): FfiBackend | undefined {
  if (loaded === undefined && mayUseFfi()) {
    const backend = attempt(() => {
      const ffi = loadFfi();
      return ffi && ffiBackend(ffi, plainBackend);
    });
    loaded = !backend || isFailure(backend) ? null : backend;
  }
  return loaded ?? undefined;
}

/** The FFI backend, if `result` says that the plain one had no answer. */
export function rescuer(result: unknown): FfiBackend | undefined {
  return failedWith(result, "ENOTSUP") ? loadFfiBackend() : undefined;
}

/** On Node, FFI pins directories where `node:fs` cannot. */
function pinningBackend(): SystemBackend {
  const gains = IS_NODE && !WINDOWS && !plainBackend.capabilities.pinnedDirs;
  return gains && loadFfiBackend() || plainBackend;
}

const light: SystemBackend = {
  name: plainBackend.name,
  get capabilities() {
    return pinningBackend().capabilities;
  },
  readLink(dir, path, probing) {
    const result = plainBackend.readLink(dir, path, probing);
    return rescuer(result)?.readLink(dir, path, probing) ?? result;
  },
  stat(path) {
    const result = plainBackend.stat(path);
    return rescuer(result)?.stat(path) ?? result;
  },
  dirPath(dir) {
    const result = plainBackend.dirPath(dir);
    return rescuer(result)?.dirPath(dir) ?? result;
  },
  openDir: (dir, path) => pinningBackend().openDir!(dir, path),
  realPath: plainBackend.realPath,
  plainAmong: plainBackend.plainAmong,
  refusal,
  ffi: () => loadFfiBackend()?.ffi?.(),
  avoidsFfi: IS_NODE,
};

/** The runtime's own API, which loads FFI only for what it cannot answer. */
export function lightBackend(): SystemBackend {
  return light;
}

/**
 * The backend for reading links and resolving. FFI is the faster on Deno and
 * Bun. On Node it is no faster, and loading it prints a warning.
 */
export function defaultBackend(): SystemBackend {
  return IS_NODE ? light : loadFfiBackend() ?? light;
}
