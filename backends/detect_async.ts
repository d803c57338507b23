/** The async look-ups of the runtime that detect.ts has found. Only `./promises` loads this. */

import type { Lookups } from "./backend.ts";
import { bunLookups } from "./bun/async.ts";
import { denoLookups } from "./deno/async.ts";
import { builtInFirstBackend, fallbackFor, ffiFirstBackend, runtime } from "./detect.ts";
import { nodeLookups } from "./node/async.ts";

const TWINS = {
  deno: denoLookups,
  bun: bunLookups,
  node: nodeLookups,
  none: () => runtime.backend,
};

let lookups: Lookups | undefined;

export function asyncLookups(): Lookups {
  const backends = { builtInFirst: builtInFirstBackend, ffiFirst: ffiFirstBackend, fallbackFor };
  return lookups ??= TWINS[runtime.name](backends);
}
