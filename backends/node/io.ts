/** Reading and changing files on Node and Bun. */

import { isFailure, WINDOWS } from "../../core/mod.ts";
import type { Io } from "../io.ts";
import { nodeFailure, nodeFiles, nodePath } from "./fs.ts";

export const nodeIo: Io = {
  unclearedBytes(size) {
    const { Buffer } = process.getBuiltinModule("node:buffer");
    return new Uint8Array(Buffer.allocUnsafeSlow(size).buffer);
  },
  failureOf: nodeFailure,
  toReadSafely() {
    if (!process.getBuiltinModule("node:module").isBuiltin("node:ffi") && !process.versions.bun) {
      return "use Node 26.9 or later, for its FFI";
    }
    return process.permission?.has("ffi") === false ? "add --allow-ffi" : undefined;
  },
  toWriteSafely: () => process.permission ? "run without --permission" : "mount /proc",
  atExit(cleanUp) {
    process.on("exit", cleanUp);
    return () => process.off("exit", cleanUp);
  },
  disablesFsync: () => !!process.permission,
  // `access` goes by the real user, and on Windows overlooks the ACL.
  isWritable: (path) =>
    !WINDOWS && process.getuid!() === process.geteuid!() &&
    !isFailure(nodeFiles.withFs((fs) => fs.accessSync(nodePath(path), fs.constants.W_OK))),
};
