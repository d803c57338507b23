/** Picks the way that the host's runtime reads and changes files. */

import { denoIo } from "./deno/io.ts";
import { host } from "./detect.ts";
import { nodeIo } from "./node/io.ts";
import type { Io } from "./io.ts";

export function io(): Io {
  return host.name === "deno" ? denoIo : nodeIo;
}
