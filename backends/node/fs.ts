/** `node:fs` on Node and Bun: loading it, spelling a path for it, and reading its errors. */

import {
  attempt,
  type Failure,
  failureOf,
  LINUX,
  needsFlag,
  OS,
  PLATFORM,
  WINDOWS,
} from "../../internal/core/mod.ts";
import { encodePath, isWellFormed, type RawPath } from "../../internal/path/mod.ts";
import type { Files, NodeFs, OpenFile, OpenFlags } from "../runtime.ts";

let fs: NodeFs | undefined;

export function nodeFs(): NodeFs {
  return fs ??= process.getBuiltinModule("node:fs");
}

/** A path as `node:fs` takes it: as bytes if it has a lone surrogate, which would be replaced. */
export function nodePath(path: RawPath): string {
  // Bun takes no empty buffer.
  const spelled = typeof path === "string" && !isWellFormed(path) ? encodePath(path) : path;
  return (spelled.length > 0 ? spelled : "") as string;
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

/** Opens a file through the `node:fs` of `files`. */
export function openWithNodeFs(
  files: Files,
  path: string,
  { flags = 0, access = 0, mode }: OpenFlags,
): OpenFile | Failure {
  const how = typeof access === "string" ? access : flags | access;
  return files.withFs((fs, toFsPath): OpenFile => {
    const fd = fs.openSync(toFsPath(path), how, mode);
    return {
      fd,
      read: (buffer, position) => fs.readSync(fd, buffer, 0, buffer.length, position),
      close: () => fs.closeSync(fd),
    };
  });
}

/** Every runtime adds this flag by itself, but for Bun 1.2. */
const CLOSE_ON_EXEC = LINUX || OS === "darwin" ? PLATFORM.O_CLOEXEC : 0;

export const nodeFiles: Files = {
  withFs: (call) => attempt(() => call(nodeFs(), nodePath), nodeFailure),
  open(path, how) {
    if (how === "read") return nodeFiles.open(path, {});
    if (how === "write") return nodeFiles.open(path, { access: nodeFs().constants.O_WRONLY });
    const { flags = 0, access, mode } = how;
    return openWithNodeFs(nodeFiles, path, { flags: flags | CLOSE_ON_EXEC, access, mode });
  },
  details: (path) => nodeFiles.withFs((fs) => fs.lstatSync(nodePath(path))),
  failureOf: nodeFailure,
  errnoName,
};
