/** The `RootIo` of Node. Bun's and Deno's are built on it. */

import { type Failure, isFailure, WINDOWS } from "../../internal/core/mod.ts";
import { waitFor } from "../callbacks.ts";
import type { RootIo } from "../root_io.ts";
import type { Files } from "../runtime.ts";
import { nodeSandbox } from "./sandbox.ts";

function remedyForRace(use: "read" | "write"): string | undefined {
  if (use === "write") return process.permission ? "run without --permission" : "mount /proc";
  const hasFfi = process.allowedNodeEnvironmentFlags.has("--allow-ffi");
  if (!hasFfi) return "use Node 26.9 or later, for its FFI";
  return nodeSandbox.mayUseFfi() ? undefined : "add --allow-ffi";
}

/** Node's sandbox disables `fsync`. There, a file is opened with `O_SYNC`, so each write waits for the disk. */
function unlessFsyncIsDisabled(failure: Failure | undefined): Failure | undefined {
  return failure?.code === "EACCES" && process.permission ? undefined : failure;
}

export function nodeRootIo(files: Files): RootIo {
  return {
    adopt: (fd, libc) => ({ fd, close: () => libc.close(fd) }),
    unclearedBytes(size) {
      const { Buffer } = process.getBuiltinModule("node:buffer");
      return new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
    },
    hasBeenRead: (stream) =>
      process.getBuiltinModule("node:stream").Readable.isDisturbed(stream as never),
    remedyForRace,
    atExit(cleanUp) {
      process.on("exit", cleanUp);
      return () => process.off("exit", cleanUp);
    },
    explainChange: (failure) => failure,
    symlink: (target, path, type) =>
      files.withFs((fs, toFsPath) => void fs.symlinkSync(toFsPath(target), toFsPath(path), type)),
    // `access` goes by the real user, and on Windows overlooks the ACL. Android has neither id.
    isKnownWritable: (path) =>
      !WINDOWS && process.getuid?.() === process.geteuid?.() &&
      !isFailure(files.withFs((fs, toFsPath) => fs.accessSync(toFsPath(path), fs.constants.W_OK))),
    // The runtime ignores the signal for a file that is too large, so the write simply fails.
    checkSize: () => undefined,
    flagsForFlush: () =>
      process.permission ? process.getBuiltinModule("node:fs").constants.O_SYNC ?? 0 : 0,
    flush: (fd) => unlessFsyncIsDisabled(files.withFs((fs) => void fs.fsyncSync(fd))),
    sinkFor: ({ fd }) => ({
      write: (bytes) =>
        waitFor<number>(files, (fs, done) => fs.write(fd, bytes, 0, bytes.length, null, done)),
      flush: () =>
        waitFor<undefined>(files, (fs, done) => fs.fsync(fd, done)).then(unlessFsyncIsDisabled),
      close() {},
    }),
  };
}
