/** The look-ups of `./promises`. They are apart from the `Host`, so that no other entry point loads them. */

import type { Lookups } from "./backend.ts";
import { bunLookups } from "./bun/async.ts";
import { denoLookups } from "./deno/async.ts";
import { host } from "./detect.ts";
import { nodeLookups } from "./node/async.ts";

export function asyncLookups(): Lookups {
  return { deno: denoLookups, bun: bunLookups, node: nodeLookups, none: host.backend }[host.name];
}
