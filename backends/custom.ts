/** Backends that are written by someone else. */

import { attempt, type Failure, isFailure, isPromise, NO_SHORTCUT } from "../internal/core/mod.ts";
import { isBytes } from "../internal/path/mod.ts";
import type { Backend, Handle, Stat, SystemBackend } from "./backend.ts";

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
  realPath: ["a string", isString],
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

/** Wraps someone else's backend, so that its failures are values and its answers have the right shape. */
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
  const { openDir, realPath } = backend;
  return {
    isCustom: true,
    name: backend.name,
    capabilities: backend.capabilities,
    readLink: (dir, path, probing) =>
      checked("readLink", () => backend.readLink(dir, path, probing)),
    stat: (path) => checked("stat", () => backend.stat(path)),
    dirPath: (dir) => checked("dirPath", () => backend.dirPath(dir)),
    openDir: openDir && ((dir, path) => checked("openDir", () => backend.openDir!(dir, path))),
    realPath: realPath &&
      ((path) => checked("realPath", () => backend.realPath!(path) ?? NO_SHORTCUT)),
  };
}
