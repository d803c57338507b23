/** Turns the argument of `createFs` into a backend. */

import { attempt, unsupported } from "../core/failure.ts";
import { toError } from "../core/fs_error.ts";
import type { Backend, BackendName, SystemBackend } from "./backend.ts";
import { loadFfiBackend, plainBackend } from "./detect.ts";
import { bun, deno } from "./runtime.ts";

const NEEDS: Readonly<Record<BackendName, string>> = {
  "deno-ffi": "Deno with --allow-ffi, and a libc that loads",
  "deno": "Deno",
  "bun-ffi": "Bun, and a libc that loads",
  "node-ffi": "Node with node:ffi enabled, and a libc that loads",
  "node": "Node or Bun",
};

function named(name: string): SystemBackend {
  if (!Object.hasOwn(NEEDS, name)) {
    throw new TypeError(`The backend name must be one of ${Object.keys(NEEDS).join(", ")}`);
  }
  if (name === plainBackend.name) return plainBackend;
  const backend = name === `${deno ? "deno" : bun ? "bun" : "node"}-ffi` && loadFfiBackend();
  if (backend) return backend;
  throw toError(
    [`use backend "${name}"`, "dlopen"],
    undefined,
    unsupported(`it needs ${NEEDS[name as BackendName]}`),
  );
}

/** Wraps someone else's backend, so that it never throws and retries EINTR. */
function adopted(backend: Backend): SystemBackend {
  const required: (keyof Backend)[] = ["readLink", "stat", "dirPath"];
  if (typeof backend?.name !== "string" || !backend.capabilities) {
    throw new TypeError("The backend must be a name, or an object with a name and capabilities");
  }
  if (backend.capabilities.pinnedDirs) required.push("openDir");
  for (const method of required) {
    if (typeof backend[method] !== "function") {
      throw new TypeError(`The backend must have the method ${method}`);
    }
  }
  return {
    name: backend.name,
    capabilities: backend.capabilities,
    readLink: (dir, path, probing) => attempt(() => backend.readLink(dir, path, probing)),
    stat: (path) => attempt(() => backend.stat(path)),
    dirPath: (dir) => attempt(() => backend.dirPath(dir)),
    openDir: backend.openDir && ((dir, path) => attempt(() => backend.openDir!(dir, path))),
    realPath: backend.realPath && ((path) => attempt(() => backend.realPath!(path))),
  };
}

export function selectBackend(backend: BackendName | Backend): SystemBackend {
  return typeof backend === "string" ? named(backend) : adopted(backend);
}
