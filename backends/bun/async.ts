/** The look-ups of the `node` backend on Bun, whose `realpath` is checked as in `./backend.ts`. */

import { type Failure, isFailure, NO_SHORTCUT, NOT_FOUND, OS, WINDOWS } from "../../core/mod.ts";
import type { Lookups } from "../backend.ts";
import { defaultBackend } from "../detect.ts";
import { nodeLookups } from "../node/async.ts";
import { isSameFile } from "../proc_fd.ts";
import { hasBunShortcut } from "./backend.ts";

export const bunLookups: Lookups = /* @__PURE__ */ Object.assign({}, nodeLookups, {
  async realPath(path: string): Promise<string | Failure> {
    // macOS is asked only how to spell a path that has just been walked, which is in its caches by then.
    if (OS === "darwin") return defaultBackend().realPath!(path);
    const name = hasBunShortcut(path) ? await nodeLookups.realPath!(path) : NO_SHORTCUT;
    if (WINDOWS || isFailure(name) || name === path) return name;
    const isSame = isSameFile(await nodeLookups.stat(name), await nodeLookups.stat(path));
    return isSame ? name : NOT_FOUND;
  },
});
