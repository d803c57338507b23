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
  disablesFsync: () => !!process.permission,
  // `access` goes by the real user, and on Windows overlooks the ACL.
  isWritable: (path) =>
    !WINDOWS && process.getuid!() === process.geteuid!() &&
    !isFailure(nodeFiles.withFs((fs) => fs.accessSync(nodePath(path), fs.constants.W_OK))),
};
