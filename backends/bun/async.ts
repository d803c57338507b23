/** The look-ups of the `node` backend on Bun, whose `realpath` is checked as in `./backend.ts`. */

import { type Failure, NOT_FOUND, OS, WINDOWS } from "../../internal/core/mod.ts";
import type { Lookups } from "../backend.ts";
import { nodeLookups } from "../node/async.ts";
import { isSameFile } from "../proc_fd.ts";
import type { DetectedBackends } from "../runtime.ts";
import { hasBunShortcut } from "./backend.ts";

export function bunLookups(backends: DetectedBackends): Lookups {
  const ofNode = nodeLookups(backends);
  async function realPath(path: string): Promise<string | Failure | undefined> {
    // On macOS this is called only to correct the case of a path that has just been walked. The
    // kernel has it cached by then, so the call does not block for long.
    if (OS === "darwin") return backends.ffiFirst().realPath!(path);
    const name = hasBunShortcut(path) ? await ofNode.realPath!(path) : undefined;
    if (WINDOWS || typeof name !== "string" || name === path) return name;
    const isSame = isSameFile(await ofNode.stat(name), await ofNode.stat(path));
    return isSame ? name : NOT_FOUND;
  }
  return { ...ofNode, realPath };
}
