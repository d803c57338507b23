import { builtInFirstBackend, runtime } from "../backends/detect.ts";
import { program } from "../backends/detect_program.ts";
import {
  attempt,
  type Failure,
  isFailure,
  notFound,
  type Operation,
  PLATFORM,
  unsupported,
} from "../internal/core/mod.ts";
import { checkPathText, orThrow, type PathLike } from "../internal/path/mod.ts";
import { fstat, whyNotRegular } from "../root/node_fs.ts";
import { findSelf } from "../self_exe/find.ts";
import { whyUnfit } from "./check.ts";
import { install } from "./install.ts";
import { installedPathOf, removeLeftovers } from "./leftovers.ts";

const REPLACE_EXE: Operation = ["replace the executable with", "rename"];

/**
 * Puts a copy of `newExe` in the place of the running executable, with that one's mode, and its
 * owner where that is allowed. Links to the executable stay links, and this process goes on.
 *
 * Whoever starts the program gets the old version or the new one, whole, also after a failure or
 * a kill. On Windows the name is free for a moment, as the running file must be renamed aside.
 *
 * It neither downloads nor checks a signature. Deno needs `--allow-read` for both files, and
 * `--allow-write` for the executable's folder.
 *
 * @param newExe The new version, on any file system. It needs no execute bit, and is left as it is.
 * @throws {FsError} `Unsupported` in a script; `BadPathName` for a file that is not a whole
 * executable of this system; `FileNotFound` if the running executable has been deleted;
 * `AccessDenied` if its folder may not be written; `SystemResources` on a full disk.
 *
 * @example
 * ```ts
 * import { FsError, replaceSelfExe } from "@whence/fs/update";
 * import { assertThrows } from "@std/assert";
 *
 * // This example is a script, whose executable is the runtime.
 * assertThrows(() => replaceSelfExe("downloads/tool"), FsError, "is a script");
 * ```
 */
export function replaceSelfExe(newExe: PathLike): void {
  const source = checkPathText(newExe, REPLACE_EXE);
  const exe = orThrow(executableToReplace(), REPLACE_EXE, source);
  orThrow(replace(exe, source), REPLACE_EXE, source);
}

function executableToReplace(): string | Failure {
  if (!program.isStandalone()) {
    return unsupported(
      "the program is a script, so its executable is the runtime; compile it first",
    );
  }
  const info = findSelf(builtInFirstBackend);
  if (isFailure(info)) return info;
  if (info.path === undefined) return notFound("the program runs from memory, and has no file");
  if (info.state !== "deleted") return installedPathOf(info.path);
  return notFound(`the running executable, ${info.path}, has been deleted; install it again`);
}

function replace(exe: string, source: string): Failure | undefined {
  // Without this flag, opening a FIFO would wait for a writer.
  const file = runtime.files.open(source, { flags: PLATFORM.O_NONBLOCK });
  if (isFailure(file)) return file;
  try {
    const stats = fstat(file.fd);
    if (isFailure(stats)) return stats;
    const unfit = whyNotRegular(stats) ??
      attempt(() => whyUnfit(file, stats.size, exe), runtime.files.failureOf);
    if (unfit) return unfit;
    removeLeftovers(exe);
    return install(file, stats.size, exe);
  } finally {
    file.close();
  }
}
