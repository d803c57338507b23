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
} from "../../core/mod.ts";
import { encodePath, isWellFormed, type RawPath } from "../../path/mod.ts";
import type { Files } from "../host.ts";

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

export function nodeFailure(thrown: unknown): Failure {
  const failure = failureOf(thrown);
  if (failure.code !== "ERR_ACCESS_DENIED") return failure;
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
    const fd = nodeFiles.withFs((fs) =>
      fs.openSync(nodePath(path), flags | access | closeOnExec, mode)
    );
    return isFailure(fd) ? fd : { fd, close: () => nodeFs().closeSync(fd) };
  },
  unclearedBytes(size) {
    const { Buffer } = process.getBuiltinModule("node:buffer");
    return new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
  },
  errnoName(errno) {
    const numbers = process.getBuiltinModule("node:os").constants.errno;
    return Object.entries(numbers).find(([, number]) => number === errno)?.[0];
  },
};
