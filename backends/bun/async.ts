/** The look-ups of the `node` backend on Bun, whose `realpath` is checked as in `./backend.ts`. */

import { type Failure, isFailure, NO_SHORTCUT, NOT_FOUND, OS, WINDOWS } from "../../core/mod.ts";
import type { Lookups } from "../backend.ts";
import { nodeLookups } from "../node/async.ts";
import { isSameFile } from "../proc_fd.ts";
import type { Backends } from "../runtime.ts";
import { hasBunShortcut } from "./backend.ts";

export function bunLookups(backends: Backends): Lookups {
  const ofNode = nodeLookups(backends);
  async function realPath(path: string): Promise<string | Failure> {
    // macOS is asked only how to spell a path that has just been walked, which is in its caches by then.
    if (OS === "darwin") return backends.ffiFirst().realPath!(path);
    const name = hasBunShortcut(path) ? await ofNode.realPath!(path) : NO_SHORTCUT;
    if (WINDOWS || isFailure(name) || name === path) return name;
    const isSame = isSameFile(await ofNode.stat(name), await ofNode.stat(path));
    return isSame ? name : NOT_FOUND;
  }
  return { ...ofNode, realPath };
}
