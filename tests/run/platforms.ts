/** Sets up and runs the other platforms. `npm run test:platforms -- musl` runs only that one. */

import { runLanes } from "./lanes.ts";
import { ARM64_LANES } from "./arm64.ts";
import { HEADER_LANES } from "./headers/lanes.ts";
import { MACOS_LANES } from "./macos.ts";
import { MUSL_LANES } from "./musl.ts";
import { WINDOWS_LANES } from "./wine/lanes.ts";

await runLanes([...HEADER_LANES, ...MUSL_LANES, ...MACOS_LANES, ...ARM64_LANES, ...WINDOWS_LANES]);
