/** `node:fs` on Node and Bun: loading it, spelling a path for it, and reading its errors. */

import {
  attempt,
  type Failure,
  failureOf,
  isFailure,
  LINUX,
  needsFlag,
  OS,
  PLATFORM,
  WINDOWS,
} from "../../core/mod.ts";
import { encodePath, isWellFormed, type RawPath } from "../../path/mod.ts";
import type { Files } from "../runtime.ts";

/** Built-in modules are not imported: that would trip bundlers and dnt, and can crash Deno. */
const load = () => process.getBuiltinModule("node:fs");

export type NodeFs = ReturnType<typeof load>;

let fs: NodeFs | undefined;

export function nodeFs(): NodeFs {
  return fs ??= load();
}

/** A path as `node:fs` takes it: as bytes if it has a lone surrogate, which would be replaced. */
export function nodePath(path: RawPath): string {
  // Bun takes no empty buffer.
  const spelled = typeof path === "string" && !isWellFormed(path) ? encodePath(path) : path;
  return (spelled.length > 0 ? spelled : "") as string;
}

export function unclearedBytes(size: number): ReturnType<Uint8Array["slice"]> {
  const { Buffer } = process.getBuiltinModule("node:buffer");
  return new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
}

function errnoName(errno: number): string | undefined {
  const numbers = process.getBuiltinModule("node:os").constants.errno;
  return Object.entries(numbers).find(([, number]) => number === errno)?.[0];
}

/** Names an error that the runtime knows only by its number, such as `EDQUOT`. */
export function named(failure: Failure, errno: number, nameOf: Files["errnoName"]): Failure {
  const code = !WINDOWS && errno > 0 && /^unknown/i.test(failure.code) && nameOf(errno);
  return code ? { ...failure, code, reason: undefined } : failure;
}

export function nodeFailure(thrown: unknown): Failure {
  const failure = failureOf(thrown);
  if (failure.code !== "ERR_ACCESS_DENIED") return named(failure, -Object(thrown).errno, errnoName);
  const { permission, message } = thrown as { permission?: string; message: string };
  if (/symlink|symbolic/.test(message)) {
    return needsFlag("--allow-fs-read=* --allow-fs-write=*", thrown);
  }
  return needsFlag(
    permission === "FileSystemWrite" ? "--allow-fs-write" : "--allow-fs-read",
    thrown,
  );
}

export const nodeFiles: Files = {
  withFs: (call) => attempt(() => call(nodeFs(), nodePath), nodeFailure),
  open(path, flags = 0, access = 0, mode) {
    // Every runtime adds this flag by itself, but for Bun 1.2.
    const closeOnExec = LINUX || OS === "darwin" ? PLATFORM.O_CLOEXEC : 0;
    const how = typeof access === "string" ? access : flags | access | closeOnExec;
    const fd = nodeFiles.withFs((fs) => fs.openSync(nodePath(path), how, mode));
    return isFailure(fd) ? fd : { fd, close: () => nodeFs().closeSync(fd) };
  },
  errnoName,
};
