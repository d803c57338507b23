/** Sets up and runs the emulated platforms. `npm run test:platforms -- arm64` runs only that one. */

import { runLanes } from "./lanes.ts";
import { ARM64_LANES } from "./test_arm64.ts";
import { testWine } from "./test_wine.ts";

await runLanes([...ARM64_LANES, ["windows", testWine]]);
