/** The `RootIo` of the runtime that detect.ts has found. Only root/ loads this. */

import { denoRootIo } from "./deno/root_io.ts";
import { runtime } from "./detect.ts";
import { nodeRootIo } from "./node/root_io.ts";
import type { RootIo } from "./root_io.ts";

function chooseRootIo(): RootIo {
  if (runtime.name === "deno") return denoRootIo();
  const ofNode = nodeRootIo(runtime.files);
  if (runtime.name === "node") return ofNode;
  // Bun always has FFI, so nothing more would make a read safe.
  const remedyForRace: RootIo["remedyForRace"] = (use) =>
    use === "write" ? ofNode.remedyForRace(use) : undefined;
  return { ...ofNode, remedyForRace };
}

export const rootIo: RootIo = /* @__PURE__ */ chooseRootIo();
