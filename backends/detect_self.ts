/** Picks what the host's runtime knows of the process. */

import { bunSelf } from "./bun/self.ts";
import { denoSelf } from "./deno/self.ts";
import { host } from "./detect.ts";
import { noSelf } from "./no_host.ts";
import { nodeSelf } from "./node/self.ts";
import type { Self } from "./self.ts";

function chooseSelf(): Self {
  if (host.name === "deno") return denoSelf;
  if (host.name === "bun") return bunSelf();
  return host.name === "node" ? nodeSelf : noSelf;
}

let chosen: Self | undefined;

/** It is chosen on first need, as finding an embedded asset has none. */
export function thisProcess(): Self {
  return chosen ??= chooseSelf();
}
