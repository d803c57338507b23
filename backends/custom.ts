/** Backends that are written by someone else. */

import {
  AT_FDCWD,
  attempt,
  failedWith,
  type Failure,
  isFailure,
  isPromise,
  WINDOWS,
} from "../internal/core/mod.ts";
import { isAbsolute, isBytes, textOf } from "../internal/path/mod.ts";
import type { Backend, Handle, Stat, SystemBackend } from "./backend.ts";
import { followingLinks } from "./link_free.ts";
import { INERT_HOST } from "./no_runtime.ts";

const isString = (result: unknown): boolean => typeof result === "string";

/** What each primitive must return, unless it fails. */
const SHAPES = {
  readLink: ["a string or a Uint8Array", (result: unknown) => isString(result) || isBytes(result)],
  stat: [
    "{ dev, ino, isDirectory: boolean }",
    (result: unknown) => typeof (result as Stat)?.isDirectory === "boolean",
  ],
  dirPath: ["a string", isString],
  openDir: [
    "{ fd, close() }",
    (result: unknown) => typeof (result as Handle)?.close === "function",
  ],
  realPath: ["a string", (result: unknown) => isString(result) || result === undefined],
} as const;

function checked<T>(primitive: keyof typeof SHAPES, call: () => T | Failure): T | Failure {
  const result = attempt(call);
  const [shape, hasShape] = SHAPES[primitive];
  if (isFailure(result) || hasShape(result)) return result;
  // A rejection that no one awaits would end the process, on top of this error.
  if (isPromise(result)) result.then(undefined, () => {});
  const received = isPromise(result)
    ? "a promise"
    : Object(result) === result
    ? "an object of another shape"
    : String(result);
  throw new TypeError(
    `The backend's ${primitive} must return ${shape}, or a failure: received ${received}`,
  );
}

function checkMembers(backend: Backend): void {
  const required: (keyof Backend)[] = ["readLink", "stat", "dirPath"];
  if (typeof backend?.name !== "string" || !backend.capabilities) {
    throw new TypeError(
      "The backend must be a name, or an object with a name and capabilities; " +
        "to use something shaped like node:fs, such as memfs, pass backendFromFs(fs)",
    );
  }
  if (backend.capabilities.pinnedDirs) required.push("openDir");
  for (const method of required) {
    if (typeof backend[method] !== "function") {
      throw new TypeError(`The backend must have the method ${method}`);
    }
  }
}

/**
 * A backend may know only the paths that have no link on the way. So a path that it does not find
 * is walked here, and asked about again.
 */
function withSecondLook(backend: SystemBackend): SystemBackend {
  const start = (): string | Failure => backend.dirPath(AT_FDCWD);
  const tree = followingLinks({
    readLink: (path) => backend.readLink(AT_FDCWD, path, true),
    stat: backend.stat,
  }, start);
  const deservesWalk = (result: unknown): boolean =>
    failedWith(result, "ENOENT") && (!WINDOWS || String(start())[0] === "/");
  return {
    ...backend,
    readLink(dir, path, probing) {
      const target = backend.readLink(dir, path, probing);
      const hasStart = dir === AT_FDCWD || isAbsolute(path);
      return hasStart && deservesWalk(target) ? tree.readLink(textOf(path)) : target;
    },
    stat(path) {
      const stat = backend.stat(path);
      return deservesWalk(stat) ? tree.stat(path) : stat;
    },
  };
}

/** Wraps someone else's backend, so that its failures are values and its answers have the right shape. */
export function adoptBackend(backend: Backend): SystemBackend {
  checkMembers(backend);
  const { openDir, realPath } = backend;
  return withSecondLook({
    host: INERT_HOST,
    name: backend.name,
    capabilities: backend.capabilities,
    readLink: (dir, path, probing) =>
      checked("readLink", () => backend.readLink(dir, path, probing)),
    stat: (path) => checked("stat", () => backend.stat(path)),
    dirPath: (dir) => checked("dirPath", () => backend.dirPath(dir)),
    openDir: openDir && ((dir, path) => checked("openDir", () => backend.openDir!(dir, path))),
    realPath: realPath &&
      ((path) => checked("realPath", () => backend.realPath!(path) ?? undefined)),
  });
}
