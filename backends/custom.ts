/** Backends that are written by someone else. */

import { attempt } from "../core/mod.ts";
import type { Backend, SystemBackend } from "./backend.ts";

/** Wraps someone else's backend, so that it never throws and retries EINTR. */
export function adoptBackend(backend: Backend): SystemBackend {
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
    isCustom: true,
    name: backend.name,
    capabilities: backend.capabilities,
    readLink: (dir, path, probing) => attempt(() => backend.readLink(dir, path, probing)),
    stat: (path) => attempt(() => backend.stat(path)),
    dirPath: (dir) => attempt(() => backend.dirPath(dir)),
    openDir: backend.openDir && ((dir, path) => attempt(() => backend.openDir!(dir, path))),
    realPath: backend.realPath && ((path) => attempt(() => backend.realPath!(path))),
  };
}
